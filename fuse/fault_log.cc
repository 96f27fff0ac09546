#include "fuse/fault_log.h"

#include <spdlog/spdlog.h>

namespace flashfuse {

void FaultLog::report(std::string_view fault) {
  const WallTime now = WallClock::now();
  if (now < quiet_until_) {
    ++left_out_;
    return;
  }
  spdlog::error("{}{}", fault,
                left_out_ == 0 ? "" : fmt::format(" (and {} more since the last line)", left_out_));
  quiet_until_ = now + std::chrono::seconds(10);
  left_out_ = 0;
}

}  // namespace flashfuse
