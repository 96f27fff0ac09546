// A value for each logical page, where stretches that were never set take no memory.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "base/address.h"
#include "base/prefetch.h"

namespace flashfuse {

template <class T, T kUnset>
class PagedArray {
 public:
  explicit PagedArray(std::uint32_t size) : stretches_(size / kStretch + 1) {}

  T get(LogicalPage page) const {
    const auto& stretch = stretches_[raw(page) / kStretch];
    return stretch ? (*stretch)[raw(page) % kStretch] : kUnset;
  }

  T& operator[](LogicalPage page) {
    auto& stretch = stretches_[raw(page) / kStretch];
    if (!stretch) {
      stretch = std::make_unique<std::array<T, kStretch>>();
      stretch->fill(kUnset);
    }
    return (*stretch)[raw(page) % kStretch];
  }

  // The first page in [from, end) that is set, or `end`.
  LogicalPage next_set(LogicalPage from, LogicalPage end) const {
    for (std::uint64_t page = raw(from); page < raw(end);) {
      const auto& stretch = stretches_[page / kStretch];
      if (stretch && (*stretch)[page % kStretch] != kUnset) {
        return LogicalPage{static_cast<std::uint32_t>(page)};
      }
      page += stretch ? 1 : kStretch - page % kStretch;
    }
    return end;
  }

  void prefetch(LogicalPage page) const {
    if (const auto& stretch = stretches_[raw(page) / kStretch]) {
      prefetch_memory(&(*stretch)[raw(page) % kStretch]);
    }
  }

 private:
  static constexpr std::uint32_t kStretch = 4096;

  std::vector<std::unique_ptr<std::array<T, kStretch>>> stretches_;
};

}  // namespace flashfuse
