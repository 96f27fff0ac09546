#include "fuse/throttled_log.h"

#include <spdlog/spdlog.h>

namespace flashfuse {

void ThrottledLog::log(bool is_error, std::string_view message) {
  const WallTime now = WallClock::now();
  if (now < quiet_until_) {
    ++left_out_;
    return;
  }
  spdlog::log(is_error ? spdlog::level::err : spdlog::level::warn, "{}{}", message,
              left_out_ == 0 ? "" : fmt::format(" (and {} more since the last line)", left_out_));
  quiet_until_ = now + std::chrono::seconds(10);
  left_out_ = 0;
}

}  // namespace flashfuse
