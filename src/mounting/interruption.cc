#include "mounting/interruption.h"

#include <poll.h>
#include <sys/signalfd.h>

#include <algorithm>
#include <csignal>
#include <vector>

#include "base/descriptor.h"
#include "mounting/process.h"

namespace flashfuse {
namespace {

sigset_t deferred_signals;

}  // namespace

void defer_signals() {
  std::signal(SIGCHLD, SIG_DFL);  // were it inherited as ignored, no child's status could be had
  block_signals({SIGPIPE});
  struct sigaction on_hangup {};
  ::sigaction(SIGHUP, nullptr, &on_hangup);
  const bool under_nohup = on_hangup.sa_handler == SIG_IGN;
  deferred_signals = block_signals({SIGINT, SIGTERM, SIGQUIT, under_nohup ? SIGTERM : SIGHUP});
}

void throw_if_interrupted() {
  const timespec no_wait{};
  if (const int signal = ::sigtimedwait(&deferred_signals, nullptr, &no_wait); signal > 0) {
    throw Interrupted(signal);
  }
}

std::optional<std::size_t> wait_readable(std::span<const int> descriptors, Stopwatch::time_point deadline) {
  constexpr std::chrono::milliseconds kLongestPoll = std::chrono::hours(1);
  const Descriptor signals(::signalfd(-1, &deferred_signals, SFD_CLOEXEC));
  std::vector<pollfd> watched;
  for (const int descriptor : descriptors) {
    watched.push_back({descriptor, POLLIN, 0});
  }
  watched.push_back({signals.number(), POLLIN, 0});
  for (auto now = Stopwatch::now(); now < deadline; now = Stopwatch::now()) {
    const auto left = std::min(std::chrono::ceil<std::chrono::milliseconds>(deadline - now), kLongestPoll);
    if (::poll(watched.data(), watched.size(), static_cast<int>(left.count())) < 0 && errno != EINTR) {
      throw system_failure("cannot wait for another process");
    }
    throw_if_interrupted();
    for (std::size_t i = 0; i < descriptors.size(); ++i) {
      if (watched[i].revents != 0) {
        return i;
      }
    }
  }
  return std::nullopt;
}

}  // namespace flashfuse
