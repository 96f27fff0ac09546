// Memory in 2 MiB pages, for large tables that are read at random: that saves most of their page faults and
// TLB misses. It suits many arrays of few sizes, and keeps its memory until it is destroyed.
// Use it from one thread.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <span>
#include <type_traits>
#include <vector>

namespace flashfuse {

class HugePagePool {
 public:
  struct GiveBack {
    HugePagePool* pool = nullptr;
    std::size_t bytes = 0;
    void operator()(void* memory) const { pool->freed_[bytes].push_back(memory); }
  };
  template <class T>
  using Array = std::unique_ptr<T[], GiveBack>;  // NOLINT(*-avoid-c-arrays)

  HugePagePool() = default;
  HugePagePool(const HugePagePool&) = delete;
  HugePagePool& operator=(const HugePagePool&) = delete;
  ~HugePagePool();

  // Its elements have no value until they are assigned. The pool must outlive it.
  template <class T>
    requires std::is_trivially_copyable_v<T>
  Array<T> make_array(std::size_t size) {
    return {static_cast<T*>(allocate(size * sizeof(T))), {this, size * sizeof(T)}};
  }

 private:
  void* allocate(std::size_t bytes);
  void add_chunk(std::size_t least_bytes);

  std::vector<void*> chunks_;
  std::span<std::byte> unused_;                      // of the last chunk
  std::map<std::size_t, std::vector<void*>> freed_;  // by size
};

}  // namespace flashfuse
