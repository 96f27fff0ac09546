#include "ftl/maintenance.h"

#include <algorithm>
#include <tuple>

namespace flashfuse {

SuperblockId most_urgent_refresh(const Media& media) {
  const WorkQueue& queue = media.watchlist().refreshes();
  return *std::ranges::max_element(queue.queued(), {}, [&](SuperblockId id) {
    const Finding& finding = queue.ticket(id).finding;
    return std::tuple(finding.uncorrectable, media.kind_of(id) != DataKind::host, finding.error_bits);
  });
}

Collector* Maintenance::busy_collector() const {
  const auto busy = std::ranges::find_if(collectors_, &Collector::busy);
  return busy == collectors_.end() ? nullptr : &*busy;
}

CalendarTime Maintenance::next_due() const {
  if (busy_collector() != nullptr || can_refresh() || media_.watchlist().has_urgent()) {
    return media_.today();
  }
  return std::min({checker_.next_due(), scan_.next_due(), media_.watchlist().next_recheck()});
}

Instant Maintenance::run_next(Instant now) {
  const CalendarTime today = media_.today();
  if (scan_.next_due() <= today) {
    scan_.queue_next();
  }
  if (media_.watchlist().next_recheck() <= today) {
    media_.watchlist().queue_next_recheck();
  }
  if (media_.watchlist().has_urgent()) {
    return run_urgent(now);
  }
  if (checker_.next_due() <= today) {
    return checker_.check_next(now);
  }
  if (Collector* collector = busy_collector()) {
    return collector->step(now);
  }
  if (can_refresh()) {
    const SuperblockId id = most_urgent_refresh(media_);
    collector_of(id).begin_refresh(id, now);
  }
  return now;
}

Instant Maintenance::run_urgent(Instant now) {
  Watchlist& watchlist = media_.watchlist();
  Instant done = now;
  for (const SuperblockId id : watchlist.take_urgent_checks()) {
    done = std::max(done, checker_.check_at_once(id, now));
  }
  for (const SuperblockId id : watchlist.take_urgent_refreshes()) {
    Collector& collector = collector_of(id);
    if (watchlist.refreshes().holds(id) && media_.superblock(id).state != SuperblockState::collecting) {
      collector.begin_refresh(id, now);
    }
    if (watchlist.refreshes().holds(id) && collector.busy()) {
      done = std::max(done, collector.finish(now));
    }
  }
  return done;
}

}  // namespace flashfuse
