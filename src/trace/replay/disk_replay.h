// Replays a trace as real I/O on an open disk, one request at a time, and verifies what it reads back.
#pragma once

#include "base/descriptor.h"
#include "health/latency_histogram.h"
#include "trace/replay/playback.h"

namespace flashfuse::trace {

enum class Speed : std::uint8_t { full, recorded };
inline constexpr std::array<std::string_view, 2> kSpeedNames = {"full", "recorded"};

// Of the measured requests, except that wrong data counts whenever it is read. Times are by the wall clock.
struct DiskOutcome {
  Totals totals;
  Duration elapsed{};
  Duration longest_lag{};  // behind the trace, at its recorded speed
  LatencyHistogram read_latency;
  LatencyHistogram write_latency;
  std::uint64_t failed_reads = 0;
  std::uint64_t failed_writes = 0;  // with trims and flushes
  std::uint64_t verified_bytes = 0;
  std::uint64_t wrong_reads = 0;
  std::optional<ByteOffset> first_wrong;
};

// First writes what the trace reads before writing, and calls `measure` when the warm-up is over.
// Requests widen to whole sectors. Errors that a drive may give are counted; any other throws Failure.
DiskOutcome replay_on_disk(const Playback& playback, const Descriptor& disk, Speed speed,
                           const std::function<void()>& measure, const Progress& progress);

}  // namespace flashfuse::trace
