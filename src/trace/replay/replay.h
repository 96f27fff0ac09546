// Replays a trace on a device in virtual time, with no payloads.
#pragma once

#include <optional>

#include "drive/device.h"
#include "trace/replay/host_queue.h"
#include "trace/replay/playback.h"

namespace flashfuse::trace {

struct HostOptions {
  std::uint32_t queue_depth = 32;  // as SATA has; 0 is no limit
  std::uint32_t acceleration = 1;
};

// The first refusal of a drive that has turned read-only. Both figures include the warm-up.
struct WearOut {
  Duration after{};
  std::uint64_t bytes_written = 0;  // that the drive took before it
};

// Of the measured requests. A latency runs from when the drive gets the request, and covers its flushes.
struct Outcome {
  Totals totals;
  HostWaits waits;
  Duration elapsed{};
  Instant end{};
  LatencyHistogram read_latency;
  LatencyHistogram write_latency;
  std::uint64_t refused = 0;         // because the drive wore out
  std::uint64_t bytes_accepted = 0;  // of the writes that were not refused
  std::optional<WearOut> wear_out;
};

// Powers the device on, fills what the trace reads before writing, and calls `measure` when the warm-up is
// over. Leaves the device powered, at the moment that the last request completes. Throws StoreError.
Outcome replay(const Playback& playback, Device& device, const HostOptions& options,
               const std::function<void()>& measure, const Progress& progress);

}  // namespace flashfuse::trace
