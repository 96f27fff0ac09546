// Memory in 2 MiB pages, for large tables that are read at random: that saves most of their page faults and
// TLB misses. It suits many allocations of few sizes, and keeps its memory until it is destroyed.
// Use it from one thread.
#pragma once

#include <cstddef>
#include <map>
#include <memory_resource>
#include <vector>

namespace flashfuse {

class HugePagePool final : public std::pmr::memory_resource {
 public:
  HugePagePool() = default;
  HugePagePool(const HugePagePool&) = delete;
  HugePagePool& operator=(const HugePagePool&) = delete;

 private:
  class HugePages final : public std::pmr::memory_resource {
    void* do_allocate(std::size_t bytes, std::size_t alignment) override;
    void do_deallocate(void* memory, std::size_t bytes, std::size_t alignment) override;
    bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }
  };

  void* do_allocate(std::size_t bytes, std::size_t alignment) override;
  void do_deallocate(void* memory, std::size_t bytes, std::size_t alignment) override;
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  HugePages pages_;
  std::pmr::monotonic_buffer_resource fresh_{&pages_};
  std::map<std::size_t, std::vector<void*>> freed_;  // by size
};

}  // namespace flashfuse
