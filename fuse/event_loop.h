// The serving thread's life: take requests, send held replies on time, and sleep when there is nothing to do.
#pragma once

#include <atomic>

#include "fuse/host_waits.h"
#include "fuse/housekeeping.h"
#include "fuse/pace.h"
#include "fuse/page_cache.h"
#include "fuse/replies.h"
#include "fuse/session.h"
#include "fuse/waiting.h"
#include "fuse/wakeup.h"

namespace flashfuse {

class EventLoop {
 public:
  // `wakeup` must be signalled whenever one of `waits` may be over.
  EventLoop(Session& session, Replies& replies, HostWaits& waits, PageCache& page_cache,
            Housekeeping& housekeeping, Pace& pace, const Wakeup& wakeup, Timing timing)
      : session_(session),
        replies_(replies),
        waits_(waits),
        page_cache_(page_cache),
        housekeeping_(housekeeping),
        pace_(pace),
        wakeup_(wakeup),
        gathers_replies_(timing != Timing::real),
        poller_(timing) {}

  // Returns after an unmount or `stop`, with every request that it took answered.
  void run();

  // From any thread.
  void stop();

 private:
  Session::Received take_requests();
  void wait_for_work(WallTime now);
  bool sleep_until(WallTime deadline, int requests);
  void answer_held();

  Session& session_;
  Replies& replies_;
  HostWaits& waits_;
  PageCache& page_cache_;
  Housekeeping& housekeeping_;
  Pace& pace_;
  const Wakeup& wakeup_;
  bool gathers_replies_;  // with real timing, each has a time to keep
  std::uint64_t served_in_a_row_ = 0;
  WallTime busy_until_ = WallClock::now();  // as `pace_` knows
  BusyPoller poller_;
  WakeMargin margin_;
  std::atomic<bool> stopping_ = false;
};

}  // namespace flashfuse
