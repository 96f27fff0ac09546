// Shares the flash between background work and the host. Pieces of background work follow one another while
// the host is idle. Once the host shows up, it gets as much time as the last piece took.
#pragma once

#include <algorithm>

#include "base/clock.h"

namespace flashfuse {

class Throttle {
 public:
  // When the next piece may start.
  Instant resume_at() const { return work_done_ + (host_is_active_ ? work_took_ : Duration{}); }

  // When the last request so far will have been answered.
  Instant host_done() const { return host_done_; }

  void note_work(Instant start, Instant done) {
    work_took_ = done - start;
    work_done_ = done;
    host_is_active_ = host_done_ > start;
  }

  void note_request(Instant done) {
    host_is_active_ = true;
    host_done_ = std::max(host_done_, done);
  }

 private:
  Instant work_done_;
  Duration work_took_{};
  Instant host_done_;
  bool host_is_active_ = false;
};

}  // namespace flashfuse
