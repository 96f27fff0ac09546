// What the firmware keeps in its RAM. Every part of the FTL works on this; Media keeps it in step with the
// flash.
#pragma once

#include "ftl/allocator.h"
#include "ftl/bad_block_table.h"
#include "ftl/l2p_map.h"
#include "ftl/policy_set.h"
#include "ftl/reclaim_monitor.h"
#include "ftl/write_buffer.h"

namespace flashfuse {

struct FtlState {
  // Keeps references to all but `blocks`.
  FtlState(const FirmwareContext& context, const Layout& plan, const Blocks& blocks, PolicySet& policies)
      : layout(plan),
        events(calendar),
        hot(context.config.hot),
        monitor(context, *policies.reclaim, calendar),
        l2p(plan),
        allocator(context, plan, blocks, monitor.parts(), *policies.placement, calendar),
        bad_blocks(plan.spare_blocks, blocks.factory_bad(), events),
        buffer(context.config.buffer.bytes / plan.geometry.page_bytes) {}
  FtlState(const FtlState&) = delete;
  FtlState& operator=(const FtlState&) = delete;

  DriveView view() const { return {allocator.pool(DataKind::host), hot, l2p}; }

  const Layout& layout;
  Calendar calendar;
  CalendarSpan powered_time{};
  EventLog events;
  FlashCounters counters;
  HotSet hot;
  ReclaimMonitor monitor;
  L2pMap l2p;
  Allocator allocator;
  BadBlockTable bad_blocks;
  WriteBuffer buffer;
};

}  // namespace flashfuse
