// Runs the firmware's background work, a small piece at a time: scan, checks, refreshes and unfinished
// collections.
#pragma once

#include <span>

#include "ftl/checker.h"
#include "ftl/garbage_collector.h"
#include "ftl/scan.h"

namespace flashfuse {

// Uncorrectable before correctable, then the firmware's data before the host's, then the most error bits.
SuperblockId most_urgent_refresh(const FtlState& state);

class Maintenance {
 public:
  // `collectors` has one for each DataKind.
  Maintenance(const FirmwareContext& context, FtlState& state, Media& media, ReclaimPolicy& policy,
              std::span<GarbageCollector> collectors)
      : geometry_(context.geometry),
        state_(state),
        collectors_(collectors),
        checker_(context, state, media, policy),
        scan_(context.config.scan, state) {}

  CalendarTime next_due() const;

  // Does one piece of what is due, and returns when it ends.
  Instant run_next(Instant now);

  // Does what cannot wait for its turn.
  Instant run_urgent(Instant now);

  Scan& scan() { return scan_; }
  const Scan& scan() const { return scan_; }

 private:
  GarbageCollector* busy_collector() const;
  Instant refresh_wordlines(const WordlineRefresh& refresh, Instant now);
  bool can_refresh() const {
    return !state_.monitor.refreshes().queued().empty() && !state_.bad_blocks.read_only();
  }
  GarbageCollector& collector_of(SuperblockId id) const {
    return collectors_[raw(state_.allocator.superblock(id).kind)];
  }

  const Geometry& geometry_;
  FtlState& state_;
  std::span<GarbageCollector> collectors_;
  Checker checker_;
  Scan scan_;
};

}  // namespace flashfuse
