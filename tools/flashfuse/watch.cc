#include "flashfuse/watch.h"

#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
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
    if (++rows >= screen.ws_row) {
      break;
    }
    frame += fmt::format("{}\x1b[K\n", line);
  }
  return frame + "\x1b[J";
}

bool show_frame(const std::string& text) {
  constexpr std::size_t kUsualColumns = 80;
  winsize screen{};
  const bool has_screen = ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &screen) == 0 && screen.ws_col > 1;
  // The last column stays empty, since erasing the rest of a full line would take its last character.
  const std::string fitted = wrapped_status(text, (has_screen ? screen.ws_col : kUsualColumns) - 1);
  fmt::print("{}", has_screen ? drawn_in_place(fitted, screen) : fitted + "\n");
  return std::fflush(stdout) == 0;
}

// While it lives, a terminal on standard input gives each key at once and does not echo it.
class Keyboard {
 public:
  Keyboard() {
    const pid_t foreground = ::tcgetpgrp(STDIN_FILENO);
    is_ours_ = (foreground < 0 || foreground == ::getpgrp()) && ::tcgetattr(STDIN_FILENO, &saved_) == 0;
    if (is_ours_) {
      termios keys = saved_;
      keys.c_lflag &= ~(ICANON | ECHO);
      keys.c_cc[VMIN] = 1;
      ::tcsetattr(STDIN_FILENO, TCSANOW, &keys);
    }
  }
  Keyboard(const Keyboard&) = delete;
  Keyboard& operator=(const Keyboard&) = delete;
  ~Keyboard() {
    if (is_ours_) {
      ::tcsetattr(STDIN_FILENO, TCSANOW, &saved_);
    }
  }

  bool has_pressed_quit() const {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    for (char key = 0; is_ours_ && ::poll(&input, 1, 0) > 0 && ::read(STDIN_FILENO, &key, 1) == 1;) {
      if (key == 'q' || key == 'Q') {
        return true;
      }
    }
    return false;
  }

 private:
  termios saved_{};
  bool is_ours_;
};

// Waits a second, and says whether the user asked to stop. Signals are blocked and the terminal is changed
// only meanwhile, so a mount that does not answer cannot make this deaf, and no signal leaves the terminal
// changed.
bool quits_within_a_second() {
  constexpr int kSteps = 20;
  constexpr timespec kStep{.tv_nsec = 1'000'000'000 / kSteps};
  sigset_t all;
  sigset_t before;
  sigset_t interruptions;
  sigfillset(&all);
  sigemptyset(&interruptions);
  sigaddset(&interruptions, SIGINT);
  sigaddset(&interruptions, SIGTERM);
  ::sigprocmask(SIG_BLOCK, &all, &before);
  bool quits = false;
  {
    const Keyboard keyboard;
    for (int step = 0; step < kSteps && !quits; ++step) {
      quits = ::sigtimedwait(&interruptions, nullptr, &kStep) > 0 || keyboard.has_pressed_quit();
    }
  }
  ::sigprocmask(SIG_SETMASK, &before, nullptr);
  return quits;
}

}  // namespace

Json watch_status(const MountedDrive& mount) {
  Glance now = glance_at(mount);
  Glance before = now;
  while (show_frame(status_text(now.status, rates_line(before, now))) && !quits_within_a_second()) {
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
