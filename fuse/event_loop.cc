#include "fuse/event_loop.h"

#include <poll.h>
#include <sys/prctl.h>

#include <array>
#include <thread>
#include <utility>

namespace flashfuse {
namespace {

constexpr Duration kLongestGathering = std::chrono::microseconds(200);
// With real timing it gathers only this seldom, to learn how many requests the host keeps in flight.
constexpr std::uint64_t kRequestsBetweenGatherings = 1024;

}  // namespace

void EventLoop::run() {
  ::prctl(PR_SET_TIMERSLACK, 1UL);  // by default the kernel may add 50 us to each sleep
  while (!stopping_.load(std::memory_order_relaxed) || !page_cache_.close()) {
    const bool had_request = replies_.any_held() || waits_.any();
    const Session::Received received = take_requests();
    if (received == Session::Received::unmounted) {
      waits_.fail_all(ENOTCONN);
      replies_.fail_held(ENOTCONN);
      return;
    }
    const WallTime now = WallClock::now();
    bool replied = waits_.release(now) && !replies_.any_held();
    replied |= replies_.send_due(now);
    if (received == Session::Received::request) {
      poller_.on_request();
      replied |= !replies_.any_held() && !waits_.any();
    }
    if (const Duration passed = now - std::exchange(busy_until_, now);
        had_request || received == Session::Received::request) {
      pace_.note_busy(passed);
    }
    pace_.advance(now);
    housekeeping_.checkpoint_if_due(now);
    if (replied) {
      poller_.on_reply();
    } else if (received == Session::Received::nothing && !poller_.should_spin(now)) {
      wait_for_work(now);
    }
  }
  answer_held();
}

// Waking the host costs as much as serving a request, and replies that go out together share one wake. A
// request that was waiting as soon as the last was answered shows that the host keeps several in flight.
Session::Received EventLoop::take_requests() {
  const Session::Received first = session_.dispatch_one();
  served_in_a_row_ = first == Session::Received::request ? served_in_a_row_ + 1 : 0;
  if (served_in_a_row_ > 0) {
    pace_.note_request(served_in_a_row_ > 1);
  }
  if (served_in_a_row_ < 2 || (!gathers_replies_ && served_in_a_row_ % kRequestsBetweenGatherings != 0)) {
    return first;
  }
  const WallTime until = WallClock::now() + kLongestGathering;
  Session::Received last = first;
  replies_.gather(true);
  while (last == Session::Received::request && WallClock::now() < until) {
    last = session_.dispatch_one();
    pace_.note_request(true);
  }
  pace_.note_queue(replies_.unsent());
  replies_.gather(false);
  replies_.send_gathered();
  return last == Session::Received::unmounted ? last : first;
}

void EventLoop::stop() {
  stopping_ = true;
  wakeup_.signal();
}

void EventLoop::wait_for_work(WallTime now) {
  if (!replies_.any_held()) {
    sleep_until(housekeeping_.idle(now), session_.descriptor());
    busy_until_ = waits_.any() ? busy_until_ : WallClock::now();
    return;
  }
  const WallTime wake = replies_.next_due() - margin_.get();
  if (wake > now && sleep_until(wake, session_.descriptor())) {
    margin_.learn(WallClock::now() - wake);
  }
}

// False if the wakeup or the descriptor `requests` ended the sleep early.
bool EventLoop::sleep_until(WallTime deadline, int requests) {
  const auto left = std::max(deadline - WallClock::now(), Duration::zero());
  const auto seconds = std::chrono::floor<std::chrono::seconds>(left);
  const timespec timeout{seconds.count(), (left - seconds).count()};
  std::array<pollfd, 2> watched{{{wakeup_.descriptor(), POLLIN}, {requests, POLLIN}}};
  const int ready = ::ppoll(watched.data(), watched.size(), &timeout, nullptr);
  if (watched[0].revents != 0) {
    wakeup_.clear();
  }
  return ready == 0;
}

void EventLoop::answer_held() {
  constexpr int kNoRequests = -1;
  for (waits_.release(WallClock::now()); waits_.any(); waits_.release(WallClock::now())) {
    sleep_until(WallClock::now() + std::chrono::seconds(1), kNoRequests);
  }
  while (replies_.any_held()) {
    std::this_thread::sleep_until(replies_.next_due());
    replies_.send_due(WallClock::now());
  }
}

}  // namespace flashfuse
