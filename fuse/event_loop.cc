#include "fuse/event_loop.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/prctl.h>

#include <array>
#include <thread>

namespace flashfuse {

EventLoop::EventLoop(Session& session, DiskFile& disk)
    : session_(session), disk_(disk), stop_event_(::eventfd(0, EFD_CLOEXEC)) {
  if (!stop_event_.is_open()) {
    throw system_failure("cannot make an event descriptor");
  }
}

void EventLoop::run() {
  ::prctl(PR_SET_TIMERSLACK, 1UL);  // by default the kernel may add 50 us to each sleep
  Replies& replies = disk_.replies();
  while (!stopping_.load(std::memory_order_relaxed)) {
    const Session::Received received = session_.dispatch_one();
    if (received == Session::Received::unmounted) {
      replies.fail_held(ENOTCONN);
      return;
    }
    const WallTime now = WallClock::now();
    bool replied = replies.send_due(now);
    if (received == Session::Received::request) {
      lookout_.on_request();
      replied |= !replies.any_held();
    }
    disk_.checkpoint_if_due(now);
    if (replied) {
      lookout_.on_reply();
    } else if (received == Session::Received::nothing && !lookout_.should_spin(now)) {
      wait_for_work(now);
    }
  }
  answer_held();
}

void EventLoop::stop() {
  stopping_ = true;
  ::eventfd_write(stop_event_.number(), 1);
}

void EventLoop::wait_for_work(WallTime now) {
  if (!disk_.replies().any_held()) {
    sleep_until(disk_.idle(now));
    return;
  }
  const WallTime wake = disk_.replies().next_due() - margin_.get();
  if (wake > now && sleep_until(wake)) {
    margin_.learn(WallClock::now() - wake);
  }
}

// False if a request or `stop` ended the sleep early.
bool EventLoop::sleep_until(WallTime deadline) {
  const auto left = std::max(deadline - WallClock::now(), Duration::zero());
  const auto seconds = std::chrono::floor<std::chrono::seconds>(left);
  const timespec timeout{seconds.count(), (left - seconds).count()};
  std::array<pollfd, 2> watched{{{session_.descriptor(), POLLIN}, {stop_event_.number(), POLLIN}}};
  return ::ppoll(watched.data(), watched.size(), &timeout, nullptr) == 0;
}

void EventLoop::answer_held() {
  Replies& replies = disk_.replies();
  while (replies.any_held()) {
    std::this_thread::sleep_until(replies.next_due());
    replies.send_due(WallClock::now());
  }
}

}  // namespace flashfuse
