// Estimates how often each logical page has been read lately, in at most 2 MiB however large the drive is.
//
// It is a count-min sketch of two rows of bytes, and exact for a drive of up to 1M pages. Every count is
// halved after as many reads as a row has counters. So the mean count stays below 2, and a count says how
// many times more than the average page a page is read.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/address.h"
#include "base/prefetch.h"
#include "base/random.h"

namespace flashfuse {

class ReadCounts {
 public:
  explicit ReadCounts(std::uint32_t pages)
      : row_(std::min(pages, kLongestRow)), counts_(std::size_t{row_} * (pages > row_ ? 2 : 1)) {}

  std::uint32_t of(LogicalPage page) const { return std::min(counts_[first(page)], counts_[second(page)]); }

  void add(LogicalPage page) {
    std::uint8_t& one = counts_[first(page)];
    std::uint8_t& other = counts_[second(page)];
    const auto count = static_cast<std::uint8_t>(std::min(std::min(one, other) + 1U, kHighest));
    one = std::max(one, count);
    other = std::max(other, count);
    if (++reads_ == row_) {
      reads_ = 0;
      for (std::uint8_t& each : counts_) {
        each /= 2;
      }
    }
  }

  void prefetch(LogicalPage from, std::uint32_t pages) const {
    prefetch_memory(&counts_[first(from)]);
    for (std::uint32_t page = 0; page < pages && !is_exact(); ++page) {
      prefetch_memory(&counts_[second(from + page)]);
    }
  }

  void clear(LogicalPage page) { counts_[first(page)] = counts_[second(page)] = 0; }

 private:
  static constexpr std::uint32_t kLongestRow = 1U << 20;
  static constexpr std::uint32_t kHighest = 255;

  bool is_exact() const { return counts_.size() == row_; }
  std::size_t first(LogicalPage page) const { return raw(page) % kLongestRow; }
  std::size_t second(LogicalPage page) const {
    return is_exact() ? first(page) : row_ + scramble(raw(page)) % kLongestRow;
  }

  std::uint32_t row_;
  std::vector<std::uint8_t> counts_;
  std::uint32_t reads_ = 0;
};

}  // namespace flashfuse
