// The programs, erases and background reads that one die has yet to finish, for host reads to go ahead of.
//
// A host read delays everything behind it. Times that were already given out for that work stand, and the
// delay falls on the work that is queued next. So the die's time adds up, and every completion time is final.
#pragma once

#include <cstdint>
#include <deque>

#include "base/clock.h"
#include "nand/config.h"

namespace flashfuse {

enum class DieWork : std::uint8_t { reads, program, erase };

class DieQueue {
 public:
  // `step` is the time between the points at which the work can stop for a host read. No read will be ready
  // before `now`.
  [[gnu::noinline]] void add(DieWork kind, Instant start, Instant end, Duration step, Instant now);

  // When a host read that is ready at `ready` gets the die. Follow it with `hold_until`.
  Instant make_way(Instant ready, const SchedulerConfig& config);

  // Keeps the waiting work off the die until then. Returns when the last of what was delayed now ends.
  Instant hold_until(Instant end);

 private:
  struct Work {
    Instant start;  // of what is left of it
    Instant end;
    Duration step;
    DieWork kind;
    std::uint32_t overtaken = 0;
    std::uint32_t suspensions = 0;
  };

  void forget_before(Instant now) {
    while (!work_.empty() && work_.front().end <= now) {
      work_.pop_front();
    }
  }
  static bool interrupt(Work& running, Instant& at, const SchedulerConfig& config);

  std::deque<Work> work_;
  Instant handed_over_;  // when the die last became free for host reads
};

}  // namespace flashfuse
