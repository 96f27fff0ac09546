// Keeps the device going between requests: its background work, and the checkpoints that save its wear.
#pragma once

#include <cstdint>

#include "drive/device.h"
#include "fuse/mount_clock.h"
#include "fuse/replies.h"
#include "fuse/throttled_log.h"

namespace flashfuse {

class Housekeeping {
 public:
  Housekeeping(Device* device, const MountClock& clock, Replies& replies)
      : device_(device), clock_(clock), replies_(replies) {}

  // Checkpoints once a second while anything happens, and once a minute otherwise. Cheap between those.
  void checkpoint_if_due(WallTime now);

  // Lets the device work while the host is idle. Returns when to call again.
  WallTime idle(WallTime now);

 private:
  std::uint64_t work_done() const;

  Device* device_;  // may be null
  const MountClock& clock_;
  Replies& replies_;
  ThrottledLog store_faults_;
  WallTime next_check_;
  WallTime last_checkpoint_ = WallClock::now();
  std::uint64_t work_saved_ = 0;
};

}  // namespace flashfuse
