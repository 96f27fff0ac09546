// Turns a trace's stamps into times that start at zero and never go back.
#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "trace/merge.h"

namespace flashfuse::trace {

inline constexpr Duration kLongestReplay = std::chrono::years(100);

class Timeline {
 public:
  explicit Timeline(Duration max_gap) : max_gap_(std::min(max_gap, kLongestReplay).count()) {}

  // No time passes at a jump of the clock: forward by more than `max_gap`, or back by more than
  // kReorderWindow. A smaller step back gives an earlier time, for `settle` to put in order.
  Duration time_of(Stamp stamp) {
    const Stamp latest = latest_.value_or(stamp);
    if (stamp < latest && raw(latest) - raw(stamp) <= static_cast<std::uint64_t>(kReorderWindow.count())) {
      ++reordered_;
      return clock_ - Duration(raw(latest) - raw(stamp));
    }
    if (stamp >= latest && raw(stamp) - raw(latest) <= max_gap_) {
      clock_ = std::min(clock_ + Duration(raw(stamp) - raw(latest)), kLongestReplay);
    } else {
      ++jumps_;
    }
    latest_ = stamp;
    return clock_;
  }

  // Sorts the requests timed since the last call. One that belongs in an earlier batch goes first in this
  // one.
  void settle(std::span<Request> batch) {
    if (reordered_ != reordered_when_settled_) {
      std::ranges::stable_sort(batch, {}, &Request::time);
      for (Request& request : batch) {
        request.time = std::max(request.time, settled_);
      }
    }
    reordered_when_settled_ = reordered_;
    settled_ = clock_;
  }

  Duration duration() const { return clock_; }  // stops at kLongestReplay
  std::uint64_t reordered() const { return reordered_; }
  std::uint64_t jumps() const { return jumps_; }

 private:
  std::uint64_t max_gap_;
  std::optional<Stamp> latest_;
  Duration clock_{};
  Duration settled_{};
  std::uint64_t reordered_ = 0;
  std::uint64_t reordered_when_settled_ = 0;
  std::uint64_t jumps_ = 0;
};

}  // namespace flashfuse::trace
