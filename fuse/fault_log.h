// Logs a fault that may repeat with every request, at most once in ten seconds.
#pragma once

#include <cstdint>
#include <string_view>

#include "fuse/mount_clock.h"

namespace flashfuse {

class FaultLog {
 public:
  void report(std::string_view fault);

 private:
  WallTime quiet_until_;
  std::uint64_t left_out_ = 0;
};

}  // namespace flashfuse
