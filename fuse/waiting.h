// When to spin rather than sleep. Waking a sleeping thread takes longer than a whole 4 KiB request.
#pragma once

#include <algorithm>
#include <utility>

#include "fuse/mount_clock.h"

namespace flashfuse {

// A host that has just had its reply often asks again at once, so busy-poll briefly. Each poll that finds
// nothing doubles the number skipped: a slow host, or one that needs this core, pays almost nothing.
class BusyPoller {
 public:
  explicit BusyPoller(Timing timing) : window_(timing == Timing::real ? kWindowForLatency : kWindow) {}

  void on_request() {
    if (std::exchange(polling_, false)) {
      backoff_ = 0;
    }
  }

  void on_reply() { replied_ = true; }

  // Ask each time that no request waits.
  bool should_spin(WallTime now) {
    if (std::exchange(replied_, false)) {
      polling_ = skipped_ >= backoff_;
      skipped_ = polling_ ? 0 : skipped_ + 1;
      until_ = now + window_;
    }
    if (polling_ && now >= until_) {
      polling_ = false;
      backoff_ = std::min(2 * backoff_ + 1, kMostSkipped);
    }
    return polling_;
  }

 private:
  static constexpr Duration kWindow = std::chrono::microseconds(60);
  // With real timing, a request that has to wake this thread is late by that much.
  static constexpr Duration kWindowForLatency = std::chrono::microseconds(500);
  static constexpr int kMostSkipped = 127;

  Duration window_;
  bool replied_ = false;
  bool polling_ = false;
  WallTime until_;
  int backoff_ = 0;
  int skipped_ = 0;
};

// How long before a reply's time to wake, and spin from there. It settles where nine sleeps in ten end in
// time.
class WakeMargin {
 public:
  Duration get() const { return margin_; }

  void learn(Duration overslept) {
    margin_ = std::clamp(margin_ + (overslept > margin_ ? 9 * kStep : -kStep), kLeast, kMost);
  }

 private:
  static constexpr Duration kStep = std::chrono::microseconds(1);
  static constexpr Duration kLeast = std::chrono::microseconds(10);
  static constexpr Duration kMost = std::chrono::microseconds(250);

  Duration margin_ = std::chrono::microseconds(60);
};

}  // namespace flashfuse
