// A value for each logical page, where stretches that were never set take no memory.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/address.h"
#include "base/huge_page_pool.h"
#include "base/prefetch.h"

namespace flashfuse {

template <class T, T kUnset>
class PagedArray {
 public:
  explicit PagedArray(std::uint32_t size) : stretches_(size / kStretch + 1) {}

  T get(LogicalPage page) const {
    const T* const stretch = stretches_[raw(page) / kStretch];
    return stretch != nullptr ? stretch[raw(page) % kStretch] : kUnset;
  }

  T& operator[](LogicalPage page) {
    T*& stretch = stretches_[raw(page) / kStretch];
    if (stretch == nullptr) {
      stretch = new_stretch();
    }
    return stretch[raw(page) % kStretch];
  }

  // The first page in [from, end) that is set, or `end`.
  LogicalPage next_set(LogicalPage from, LogicalPage end) const {
    for (std::uint64_t page = raw(from); page < raw(end);) {
      const T* const stretch = stretches_[page / kStretch];
      if (stretch != nullptr && stretch[page % kStretch] != kUnset) {
        return LogicalPage{static_cast<std::uint32_t>(page)};
      }
      page += stretch != nullptr ? 1 : kStretch - page % kStretch;
    }
    return end;
  }

  void prefetch(LogicalPage page) const {
    if (const T* const stretch = stretches_[raw(page) / kStretch]) {
      prefetch_memory(&stretch[raw(page) % kStretch]);
    }
  }

 private:
  static constexpr std::uint32_t kStretch = 4096;

  [[gnu::noinline]] T* new_stretch() {
    T* const stretch = memory_.make_array<T>(kStretch).release();
    std::fill_n(stretch, kStretch, kUnset);
    return stretch;
  }

  HugePagePool memory_;
  std::vector<T*> stretches_;
};

}  // namespace flashfuse
