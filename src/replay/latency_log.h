// `replay --latency-log`: a line of CSV for each request.
#pragma once

#include <filesystem>
#include <fstream>

#include "trace/replay/playback.h"

namespace flashfuse {

class LatencyLog {
 public:
  // Throws an InputError if the file cannot be written, or holds something other than such a log: a trace,
  // say. An old log is replaced only when the first request is added.
  explicit LatencyLog(std::filesystem::path file);

  void add(const trace::ServedRequest& request);

  // Throws if any line could not be written. Until then, the replay is not disturbed.
  void finish();

 private:
  void start();

  std::filesystem::path file_;
  std::ofstream out_;
  bool has_started_ = false;
  int error_ = 0;
};

}  // namespace flashfuse
