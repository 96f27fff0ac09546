// The model's clock on a mount, which follows the wall clock unless timing is virtual.
#pragma once

#include <algorithm>
#include <chrono>

#include "base/clock.h"
#include "fuse/mount_options.h"

namespace flashfuse {

using WallClock = std::chrono::steady_clock;
using WallTime = WallClock::time_point;

class MountClock {
 public:
  explicit MountClock(Timing timing) : timing_(timing) {}

  Timing timing() const { return timing_; }

  Instant model_time(WallTime wall) const {
    return timing_ == Timing::simulated ? last_completion_ : Instant{wall - origin_};
  }
  Instant now() const { return model_time(WallClock::now()); }

  // When to send a reply that the model completes at `completion`. Without real timing that is at once, and
  // the model's clock jumps there instead: otherwise the host would outrun the modelled queues without limit.
  WallTime reply_time(Instant completion, WallTime now) {
    if (timing_ == Timing::simulated) {
      last_completion_ = std::max(last_completion_, completion);
      return now;
    }
    if (timing_ == Timing::off) {
      origin_ = std::min(origin_, now - completion.time_since_epoch());
    }
    return origin_ + completion.time_since_epoch();
  }

 private:
  Timing timing_;
  WallTime origin_ = WallClock::now();
  Instant last_completion_;
};

}  // namespace flashfuse
