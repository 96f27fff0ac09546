#include "nand/die_queue.h"

#include <algorithm>

namespace flashfuse {

void DieQueue::add(DieWork kind, Instant start, Instant end, Duration step, Instant now) {
  forget_before(now);
  // Reads of different planes overlap, so a run of them is one piece of work.
  if (kind == DieWork::reads && !work_.empty() && work_.back().kind == kind && start <= work_.back().end) {
    work_.back().end = std::max(work_.back().end, end);
  } else {
    work_.push_back({start, end, step, kind});
  }
}

Instant DieQueue::make_way(Instant ready, const SchedulerConfig& config) {
  Instant at = std::max(ready, handed_over_);
  for (forget_before(at); !work_.empty(); forget_before(at)) {
    Work& next = work_.front();
    if (next.overtaken < config.reads_ahead && (next.start >= at || interrupt(next, at, config))) {
      ++next.overtaken;
      break;
    }
    at = next.end;
  }
  if (at > ready) {
    handed_over_ = at;
  }
  return at;
}

// Moves `at` to the work's next stopping point. False if the work has to finish.
bool DieQueue::interrupt(Work& running, Instant& at, const SchedulerConfig& config) {
  const bool suspends = running.kind != DieWork::reads;
  const Duration step = std::max(running.step, Duration{1});
  const Instant stop = running.start + (at - running.start + step - Duration{1}) / step * step;
  if (stop >= running.end || (suspends && running.suspensions >= config.suspensions)) {
    return false;
  }
  running.suspensions += suspends ? 1 : 0;
  running.start = stop;
  at = stop + (suspends ? config.suspend : Duration::zero());
  return true;
}

Instant DieQueue::hold_until(Instant end) {
  for (Work& work : work_) {
    if (work.start >= end) {
      break;
    }
    work.end += end - work.start;
    work.start = end;
    end = work.end;
  }
  return end;
}

}  // namespace flashfuse
