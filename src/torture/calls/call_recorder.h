// Records the calls of the workload, and forces a timing between them.
#pragma once

#include <filesystem>
#include <functional>

#include "torture/calls/call.h"
#include "torture/calls/timing.h"

namespace flashfuse::torture {

// Runs in the tracer while a call waits to begin.
using BeforeCall = std::function<void(const Call& call, const std::filesystem::path& root)>;

struct Tracing {
  std::filesystem::path root;  // of the file system
  std::filesystem::path log;   // the write log that its disk is making, with no calls in it yet
  int output = -1;             // the pipe that the workload prints to
  KernelTiming timing = KernelTiming::natural;
  std::uint64_t seed = 0;
  BeforeCall before_call;
};

// For a process that is about to become the workload. It forks, and returns only in the child. The parent
// traces it and exits with its status. If it cannot be traced, the reason goes into the log and both exit
// with an error.
void continue_traced(const Tracing& tracing) noexcept;

}  // namespace flashfuse::torture
