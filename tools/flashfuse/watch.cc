#include "flashfuse/watch.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <nlohmann/json.hpp>

#include "base/error.h"
#include "base/text.h"
#include "base/units.h"
#include "mounting/drive_access.h"
#include "report/status_text.h"

namespace flashfuse {
namespace {

struct Glance {
  Json status;
  std::chrono::steady_clock::time_point at = std::chrono::steady_clock::now();
};

Glance glance_at(const MountedDrive& mount) { return {Json::parse(ask_mount(mount, AskStatus{}))}; }

std::string rates_line(const Glance& before, const Glance& now) {
  const double seconds = std::max(std::chrono::duration<double>(now.at - before.at).count(), 1e-3);
  const auto rate = [&](const char* group, const char* key) {
    const auto total = [&](const Glance& glance) {
      return glance.status.at("flashfuse").at(group).at(key).get<double>();
    };
    return static_cast<std::uint64_t>(std::round(std::max(0.0, total(now) - total(before)) / seconds));
  };
  return fmt::format("{} reads ({}), {} writes ({}), {} bit errors, {} refreshes",
                     format_count(rate("host", "reads")), format_size(rate("host", "bytes_read")),
                     format_count(rate("host", "writes")), format_size(rate("host", "bytes_written")),
                     format_count(rate("errors", "raw_bit_errors")),
                     format_count(rate("maintenance", "refreshes")));
}

// Writes over the last frame, which does not flicker as clearing does, and stops before the screen would
// scroll.
std::string drawn_in_place(std::string_view text, const winsize& screen) {
  std::string frame = "\x1b[H";
  std::size_t rows = 0;
  for (const std::string_view line : split(text, '\n')) {
    rows += 1 + line.size() / screen.ws_col;
    if (rows >= screen.ws_row) {
      break;
    }
    frame += fmt::format("{}\x1b[K\n", line);
  }
  return frame + "\x1b[J";
}

bool show_frame(const std::string& text) {
  winsize screen{};
  const bool has_screen = ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &screen) == 0 && screen.ws_col > 0;
  fmt::print("{}", has_screen ? drawn_in_place(text, screen) : text + "\n");
  return std::fflush(stdout) == 0;
}

}  // namespace

Json watch_status(const MountedDrive& mount) {
  constexpr timespec kInterval{.tv_sec = 1};
  sigset_t interruptions;
  sigemptyset(&interruptions);
  sigaddset(&interruptions, SIGINT);
  sigaddset(&interruptions, SIGTERM);

  Glance now = glance_at(mount);
  Glance before = now;
  while (show_frame(status_text(now.status, rates_line(before, now)))) {
    // Blocked only here, so that a mount that does not answer cannot make this deaf.
    ::sigprocmask(SIG_BLOCK, &interruptions, nullptr);
    if (::sigtimedwait(&interruptions, nullptr, &kInterval) > 0) {
      break;
    }
    ::sigprocmask(SIG_UNBLOCK, &interruptions, nullptr);
    try {
      before = std::exchange(now, glance_at(mount));
    } catch (const Failure&) {
      if (const auto still = find_mounted_drive(mount.mount_point); still && still->is_alive()) {
        throw;
      }
      fmt::print(stderr, "The drive is no longer mounted.\n");
      break;
    }
  }
  return now.status;
}

}  // namespace flashfuse
