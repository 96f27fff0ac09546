// The stretch of a workload that a forecast repeats.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "trace/replay/playback.h"

namespace flashfuse::forecast {

// A file, or a part of the file system's metadata, and the pages that its requests touch in one repeat.
struct FileUse {
  std::string path;
  bool is_metadata = false;
  double pages_written = 0;
  double pages_read = 0;
};

struct Sample {
  std::vector<ByteRange> read_first;     // filled before the forecast starts
  std::vector<trace::Request> warmup;    // played once
  std::vector<trace::Request> requests;  // with their places on the drive, and times from 0
  Duration period{};                     // from the start of one repeat to the next
  std::uint32_t queue_depth = 0;
  std::vector<FileUse> files;
  std::vector<std::string> notes;  // what the sample may have missed

  trace::Totals totals() const;

  // Whether its last third still writes to places that it had not written before.
  bool footprint_grows(std::uint32_t page_bytes) const;
};

Sample sample_of_trace(const trace::Playback& playback, std::uint32_t queue_depth);

struct PageRun {
  LogicalPage first{};
  std::uint32_t count = 0;
};

PageRun pages_of(ByteRange range, std::uint32_t page_bytes);

}  // namespace flashfuse::forecast
