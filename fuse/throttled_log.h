// Logs something that may repeat with every request, at most once in ten seconds.
#pragma once

#include <cstdint>
#include <string_view>

#include "fuse/mount_clock.h"

namespace flashfuse {

class ThrottledLog {
 public:
  void error(std::string_view message) { log(true, message); }
  void warn(std::string_view message) { log(false, message); }

 private:
  void log(bool is_error, std::string_view message);

  WallTime quiet_until_;
  std::uint64_t left_out_ = 0;
};

}  // namespace flashfuse
