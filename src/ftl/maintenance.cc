#include "ftl/maintenance.h"

#include <algorithm>
#include <tuple>

#include "base/units.h"

namespace flashfuse {

SuperblockId most_urgent_refresh(const FtlState& state) {
  const WorkQueue& queue = state.monitor.refreshes();
  return *std::ranges::max_element(queue.queued(), {}, [&](SuperblockId id) {
    const CheckResult& result = queue.item(id).result;
    return std::tuple(result.uncorrectable, state.allocator.superblock(id).kind != DataKind::host,
                      result.error_bits);
  });
}

GarbageCollector* Maintenance::busy_collector() const {
  for (GarbageCollector& collector : collectors_) {
    if (collector.busy()) {
      return &collector;
    }
  }
  return nullptr;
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
  if (GarbageCollector* collector = busy_collector()) {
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
    GarbageCollector& collector = collector_of(id);
    if (monitor.refreshes().holds(id) &&
        state_.allocator.superblock(id).state != SuperblockState::collecting) {
      collector.begin_refresh(id, now);
    }
    if (monitor.refreshes().holds(id) && collector.busy()) {
      done = std::max(done, collector.finish(now));
    }
  }
  for (const WordlineRefresh& refresh : monitor.take_wordline_refreshes()) {
    done = std::max(done, refresh_wordlines(refresh, now));
  }
  return done;
}

// Making room for one wordline may collect the superblock, which leaves nothing to do for the rest.
Instant Maintenance::refresh_wordlines(const WordlineRefresh& refresh, Instant now) {
  const Superblock& superblock = state_.allocator.superblock(refresh.id);
  const std::uint64_t reads = superblock.reads;
  Instant done = now;
  std::uint32_t moved = 0;
  for (const std::uint32_t index : refresh.wordlines) {
    if (superblock.use_number == refresh.use_number && !state_.bad_blocks.read_only()) {
      const std::vector<std::uint32_t> offsets = offsets_in(geometry_, refresh.id, {refresh.block, index});
      done = std::max(done, collector_of(refresh.id).refresh_pages(refresh.id, offsets, now));
      ++moved;
    }
  }
  if (moved > 0) {
    ++state_.counters.refreshes;
    state_.events.note("superblock {} had {} wordline{} refreshed: {} error bits after {} reads",
                       raw(refresh.id), moved, moved == 1 ? "" : "s", refresh.error_bits,
                       format_count(reads));
  }
  return done;
}

}  // namespace flashfuse
