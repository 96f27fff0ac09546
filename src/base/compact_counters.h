// A fixed number of 64-bit counters that take no memory while all are zero, and only as many bytes each as
// the largest needs.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "base/prefetch.h"

namespace flashfuse {

class CompactCounters {
 public:
  explicit CompactCounters(std::uint32_t size) : size_(size) {}

  std::uint32_t size() const { return size_; }

  std::uint64_t operator[](std::uint32_t index) const {
    switch (width_) {
      case 0:
        return 0;
      case 2:
        return load<std::uint16_t>(index);
      case 4:
        return load<std::uint32_t>(index);
      default:
        return load<std::uint64_t>(index);
    }
  }

  void add(std::uint32_t index, std::uint64_t amount) {
    const std::uint64_t sum = (*this)[index] + amount;
    if (sum > largest_) {
      widen_for(sum);
    }
    set(index, sum);
  }

  void clear() { *this = CompactCounters(size_); }

  void prefetch(std::uint32_t index) const { prefetch_memory(bytes_.data() + std::size_t{index} * width_); }

 private:
  template <class T>
  T load(std::uint32_t index) const {
    T value = 0;
    std::memcpy(&value, bytes_.data() + index * sizeof value, sizeof value);
    return value;
  }

  template <class T>
  void store(std::uint32_t index, T value) {
    std::memcpy(bytes_.data() + index * sizeof value, &value, sizeof value);
  }

  void set(std::uint32_t index, std::uint64_t value) {
    if (width_ == 2) {
      store(index, static_cast<std::uint16_t>(value));
    } else if (width_ == 4) {
      store(index, static_cast<std::uint32_t>(value));
    } else if (width_ == 8) {
      store(index, value);
    }
  }

  void widen_for(std::uint64_t value);

  std::vector<std::uint8_t> bytes_;
  std::uint64_t largest_ = 0;  // that fits
  std::uint32_t size_;
  std::uint32_t width_ = 0;
};

}  // namespace flashfuse
