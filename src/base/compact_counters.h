// A fixed number of 64-bit counters that take no memory while all are zero, and only as many bytes each as
// the largest needs.
#pragma once

#include <cstdint>
#include <cstring>

#include "base/huge_page_pool.h"
#include "base/prefetch.h"

namespace flashfuse {

class CompactCounters {
 public:
  CompactCounters(std::uint32_t size, HugePagePool& memory) : size_(size), memory_(&memory) {}

  std::uint32_t size() const { return size_; }

  std::uint64_t operator[](std::uint32_t index) const {
    if (width_ == 2) [[likely]] {
      return load<std::uint16_t>(index);
    }
    return width_ == 0 ? 0 : width_ == 4 ? load<std::uint32_t>(index) : load<std::uint64_t>(index);
  }

  void add(std::uint32_t index, std::uint64_t amount) {
    const std::uint64_t sum = (*this)[index] + amount;
    if (width_ == 2 && sum >> 16 == 0) [[likely]] {
      words_[index] = static_cast<std::uint16_t>(sum);
    } else {
      widen_and_set(index, sum);
    }
  }

  void clear() { *this = CompactCounters(size_, *memory_); }

  void prefetch(std::uint32_t index) const {
    prefetch_memory(words_.get() + std::size_t{index} * width_ / 2);
  }

 private:
  template <class T>
  T load(std::uint32_t index) const {
    T value = 0;
    std::memcpy(&value, &words_[index * sizeof value / 2], sizeof value);
    return value;
  }

  void set(std::uint32_t index, std::uint64_t value);
  void widen_and_set(std::uint32_t index, std::uint64_t value);

  HugePagePool::Array<std::uint16_t> words_;
  std::uint32_t size_;
  std::uint32_t width_ = 0;  // bytes
  HugePagePool* memory_;
};

}  // namespace flashfuse
