// Replay as real I/O on a mounted flashfuse disk, from options to JSON.
#pragma once

#include <filesystem>

#include "health/health_json.h"
#include "mounting/mount_table.h"
#include "replay/replay_request.h"
#include "trace/replay/disk_replay.h"

namespace flashfuse {

class ReplayTarget {
 public:
  // `disk` is a mount's disk file, or its mount point. Without `force`, throws an InputError for any other
  // file or device, and for a disk that holds data. Writes nothing.
  ReplayTarget(const std::filesystem::path& disk, bool force);

  // Latencies are by the wall clock. For a foreign file or device there is no drive's status in the result.
  Json replay(const trace::Trace& trace, const ReplayRequest& request, trace::Speed speed,
              const Progress& progress) const;

 private:
  Json status() const;

  std::optional<MountedDrive> mount_;
  Descriptor disk_;
};

}  // namespace flashfuse
