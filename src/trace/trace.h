// A trace that has been read and checked from end to end, ready to replay any number of times, from any
// thread.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/progress.h"
#include "trace/footprint.h"
#include "trace/formats/reader.h"
#include "trace/spool.h"

namespace flashfuse::trace {

// What was found, and what had to be assumed.
struct TraceFacts {
  std::vector<std::string> files;
  std::optional<std::string> format;  // none when every file is empty
  std::optional<TimeUnit> time_unit;
  std::optional<Units> units;
  Action action = Action::none;
  std::vector<std::string> devices;  // those replayed
  std::uint64_t requests = 0;
  bool changes_data = false;  // by a write or a trim
  bool has_writes = false;
  Duration duration{};
  std::uint64_t skipped = 0;
  std::uint64_t ignored = 0;
  std::uint64_t redispatched = 0;  // dispatches left out, as repeats of an earlier one
  std::uint64_t reordered = 0;     // requests that were put back in order of time
  std::uint64_t stray_times = 0;   // stamps out of line, and jumps of the clock
  std::uint64_t digest = 0;        // differs between different lists of requests
  std::vector<std::string> warnings;
};

struct Trace {
  TraceFacts facts;
  Footprint footprint;
  Spool requests;
};

// `names` are as trace_files() takes them. Both throw an InputError that names the file, the place and the
// cause.
Trace load_trace(const std::vector<std::string>& names, const ReadOptions& options,
                 const Progress& progress = {});
Trace load_trace_bytes(const std::string& name, std::string bytes, const ReadOptions& options);

}  // namespace flashfuse::trace
