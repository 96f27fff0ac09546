#include "ftl/maintenance.h"

#include <algorithm>
#include <tuple>

namespace flashfuse {

SuperblockId most_urgent_refresh(const FtlState& state) {
  const WorkQueue& queue = state.monitor.refreshes();
  return *std::ranges::max_element(queue.queued(), {}, [&](SuperblockId id) {
    const CheckResult& result = queue.item(id).result;
    return std::tuple(result.uncorrectable, state.layout.kind_of(id) != DataKind::host, result.error_bits);
  });
}

Collector* Maintenance::busy_collector() const {
  const auto busy = std::ranges::find_if(collectors_, &Collector::busy);
  return busy == collectors_.end() ? nullptr : &*busy;
}

CalendarTime Maintenance::next_due() const {
  if (busy_collector() != nullptr || can_refresh() || state_.monitor.has_urgent()) {
    return state_.calendar.today();
  }
  return std::min({checker_.next_due(), scan_.next_due(), state_.monitor.next_recheck()});
}

Instant Maintenance::run_next(Instant now) {
  const CalendarTime today = state_.calendar.today();
  if (scan_.next_due() <= today) {
    scan_.queue_next();
  }
  if (state_.monitor.next_recheck() <= today) {
    state_.monitor.queue_next_recheck();
  }
  if (state_.monitor.has_urgent()) {
    return run_urgent(now);
  }
  if (checker_.next_due() <= today) {
    return checker_.check_next(now);
  }
  if (Collector* collector = busy_collector()) {
    return collector->step(now);
  }
  if (can_refresh()) {
    const SuperblockId id = most_urgent_refresh(state_);
    collector_of(id).begin_refresh(id, now);
  }
  return now;
}

Instant Maintenance::run_urgent(Instant now) {
  ReclaimMonitor& monitor = state_.monitor;
  Instant done = now;
  for (const SuperblockId id : monitor.take_urgent_checks()) {
    done = std::max(done, checker_.check_at_once(id, now));
  }
  for (const SuperblockId id : monitor.take_urgent_refreshes()) {
    Collector& collector = collector_of(id);
    if (monitor.refreshes().holds(id) &&
        state_.allocator.superblock(id).state != SuperblockState::collecting) {
      collector.begin_refresh(id, now);
    }
    if (monitor.refreshes().holds(id) && collector.busy()) {
      done = std::max(done, collector.finish(now));
    }
  }
  return done;
}

}  // namespace flashfuse
