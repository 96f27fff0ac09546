// What `replay` and `compare` are both told: the trace, how to read and issue it, and the drive to put it on.
#pragma once

#include <string>
#include <vector>

#include "settings/drive_options.h"
#include "trace/replay/replay.h"

namespace flashfuse {

struct ReplayRequest {
  std::vector<std::string> traces;
  trace::ReadOptions reading;
  trace::Addressing addressing = trace::Addressing::fit;
  trace::PlaybackOptions playback;
  trace::HostOptions host;
  DriveOptions drive;
  bool lists_superblocks = false;  // under `superblocks` in the result, for a heat map
};

// Shows progress, and logs the warnings.
trace::Trace load_requested_trace(const ReplayRequest& request);

}  // namespace flashfuse
