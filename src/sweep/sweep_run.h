// Runs a sweep, or one shard of it, on a few threads.
#pragma once

#include <optional>
#include <string>

#include "forecast/forecast.h"
#include "replay/replay_request.h"
#include "shards/shard.h"
#include "sweep/results.h"

namespace flashfuse {

struct SweepOptions {
  std::vector<Axis> axes;
  bool each_trace = false;                            // compare the request's traces instead of merging them
  std::optional<std::uint64_t> seeds;                 // to average, counting up from the drive's
  std::optional<forecast::ForecastOptions> forecast;  // makes each run a forecast instead of a replay
  std::optional<std::uint64_t> jobs;
  std::optional<Shard> shard;
  std::optional<std::string> results;  // the folder that keeps each finished run, and so lets a sweep resume
};

// The whole comparison or, for one of several shards, its partial result. The number of jobs changes nothing
// in it. Every run's settings are checked before any starts.
Json run_sweep(const ReplayRequest& request, const SweepOptions& options);

}  // namespace flashfuse
