// The host's limit on requests in flight.
//
// With no limit, a drive that is slower than its trace builds a backlog for ever, and latency then measures
// the length of the trace. A real host holds requests back instead. So does this, and it accounts for their
// waits.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <queue>
#include <vector>

#include "base/clock.h"

namespace flashfuse::trace {

struct HostWaits {
  std::uint64_t requests = 0;  // that were held back
  std::chrono::duration<double, std::nano> total{};
  Duration longest{};

  void add(Duration wait) {
    ++requests;
    total += wait;
    longest = std::max(longest, wait);
  }
};

class HostQueue {
 public:
  // A depth of 0 is no limit.
  explicit HostQueue(std::uint32_t depth) : depth_(depth) {}

  // When the next request goes to the drive: when it is due, or as soon after that as there is a place.
  // Later requests keep their own times, so the replay catches up when the drive does.
  Instant admit(Instant due) {
    now_ = std::max(now_, due);
    while (!in_flight_.empty() && (in_flight_.top() <= now_ || in_flight_.size() == depth_)) {
      now_ = std::max(now_, in_flight_.top());
      in_flight_.pop();
    }
    if (now_ > due) {
      waits_.add(now_ - due);
    }
    return now_;
  }

  // Says when the request last admitted completes.
  void complete_at(Instant completion) {
    idle_at_ = std::max(idle_at_, completion);
    if (depth_ != 0) {
      in_flight_.push(completion);
    }
  }

  Instant idle_at() const { return std::max(idle_at_, now_); }
  const HostWaits& waits() const { return waits_; }
  void forget_waits() { waits_ = {}; }

 private:
  std::uint32_t depth_;
  std::priority_queue<Instant, std::vector<Instant>, std::greater<>> in_flight_;
  Instant now_{};
  Instant idle_at_{};
  HostWaits waits_;
};

}  // namespace flashfuse::trace
