// Finds the times when the mount, and not the modelled drive, is what holds the host back.
//
// For each tenth of a second it asks how long the same requests would have taken if the mount cost nothing:
// the host's own time plus their modelled latency, or the work of the drive's busiest part if that is longer.
#pragma once

#include <cstddef>
#include <cstdint>

#include "drive/device.h"
#include "fuse/mount_clock.h"

namespace flashfuse {

class Pace {
 public:
  // With no `device` it finds nothing.
  explicit Pace(const DeviceInspector* device) : device_(device) {}

  // The mount had a request in hand for that long.
  void note_busy(Duration time) { period_.busy += time; }
  // The host had that many requests in flight, and the next was waiting as soon as the mount was free.
  void note_queue(std::size_t depth) { period_.depth = std::max(period_.depth, depth); }
  void note_request(bool was_waiting) { ++(was_waiting ? period_.queued : period_.prompt); }

  void advance(WallTime now) {
    if (now >= started_ + kPeriod && device_ != nullptr) {
      end_period(now);
    }
  }

  const MountLimit& report() const { return report_; }

 private:
  static constexpr Duration kPeriod = std::chrono::milliseconds(100);

  struct Period {
    Duration busy{};
    std::size_t depth = 1;
    std::uint64_t queued = 0;
    std::uint64_t prompt = 0;
  };

  void end_period(WallTime now);

  const DeviceInspector* device_;
  WallTime started_;
  Period period_;
  DriveCounters counters_;  // these two are from the start of the period
  DriveLoad load_{};
  Duration overhang_{};  // modelled work that reaches past the last period
  MountLimit report_;
};

}  // namespace flashfuse
