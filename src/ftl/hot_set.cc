#include "ftl/hot_set.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace flashfuse {
namespace {

// Several times quicker than std::sort here, where sorting would be a fifth of a replay.
void radix_sort(std::vector<std::uint32_t>& values) {
  constexpr std::uint32_t kDigitBits = 11;
  constexpr std::uint32_t kDigitMask = (1U << kDigitBits) - 1;
  std::vector<std::uint32_t> sorted(values.size());
  const std::uint64_t largest = values.empty() ? 0 : std::ranges::max(values);
  for (std::uint32_t shift = 0; largest >> shift != 0; shift += kDigitBits) {
    std::array<std::uint32_t, kDigitMask + 1> positions{};
    for (const std::uint32_t value : values) {
      ++positions[value >> shift & kDigitMask];
    }
    std::exclusive_scan(positions.begin(), positions.end(), positions.begin(), 0U);
    for (const std::uint32_t value : values) {
      sorted[positions[value >> shift & kDigitMask]++] = value;
    }
    values.swap(sorted);
  }
}

}  // namespace

std::uint32_t HotSet::heat(LogicalPage page) const {
  const auto stretch = std::ranges::upper_bound(hot_, raw(page), {}, &Stretch::end);
  return stretch != hot_.end() && stretch->first <= raw(page) ? stretch->reads : 0;
}

// Sweeps over the reads' starts and ends, counting how many reads cover each stretch between them.
void HotSet::end_window() {
  radix_sort(starts_);
  radix_sort(ends_);
  hot_.clear();
  const std::size_t reads = ends_.size();
  starts_.push_back(~0U);
  std::uint32_t from = 0;
  for (std::uint32_t started = 0, ended = 0; ended < reads;) {
    const bool starting = starts_[started] < ends_[ended];
    const std::uint32_t to = std::min(starts_[started], ends_[ended]);
    if (started - ended > config_.reads && to > from) {
      hot_.push_back({from, to, started - ended});
    }
    from = to;
    started += starting ? 1 : 0;
    ended += starting ? 0 : 1;
  }
  starts_.clear();
  ends_.clear();
  requests_ = 0;
}

}  // namespace flashfuse
