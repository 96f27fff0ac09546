// Records the calls of the workload, and forces a timing between them.
#pragma once

#include <filesystem>

#include "torture/calls/timing.h"

namespace flashfuse::torture {

struct Tracing {
  std::filesystem::path root;  // of the file system
  std::filesystem::path log;   // the write log that its disk is making, with no calls in it yet
  int output = -1;             // the pipe that the workload prints to
  KernelTiming timing = KernelTiming::natural;
  std::uint64_t seed = 0;
};

// For a process that is about to become the workload. It forks, and returns only in the child. The parent
// traces it and exits with its status. If it cannot be traced, the reason goes into the log and both exit
// with an error.
void continue_traced(const Tracing& tracing) noexcept;

}  // namespace flashfuse::torture
