// The firmware's policies, and what it keeps in its RAM. Media keeps that in step with the flash.
#pragma once

#include "ftl/allocator.h"
#include "ftl/bad_block_table.h"
#include "ftl/l2p_map.h"
#include "ftl/map_cache.h"
#include "ftl/policy_table.h"
#include "ftl/reclaim_monitor.h"
#include "ftl/slc_cache.h"
#include "ftl/write_buffer.h"

namespace flashfuse {

struct PolicySet {
  PolicySet(const PolicyTable& table, const FirmwareContext& context)
      : placement(table.placement.make(context.config.policy.placement, context)),
        reclaim(table.reclaim.make(context.config.policy.reclaim, context)),
        relocation(table.relocation.make(context.config.policy.relocation, context)),
        write_back(table.write_back.make(context.config.policy.write_back, context)),
        program(table.program.make(context.config.policy.program, context)),
        gc(table.gc.make(context.config.policy.gc, context)) {}

  std::unique_ptr<PlacementPolicy> placement;
  std::unique_ptr<ReclaimPolicy> reclaim;
  std::unique_ptr<RelocationPolicy> relocation;
  std::unique_ptr<WriteBackPolicy> write_back;
  std::unique_ptr<ProgramPolicy> program;
  std::unique_ptr<GcPolicy> gc;
};

struct FtlState {
  // Keeps references to all but `blocks`.
  FtlState(const FirmwareContext& context, const Layout& plan, const Blocks& blocks, PolicySet& policies)
      : layout(plan),
        events(calendar),
        hot(context.config.hot),
        monitor(context, *policies.reclaim, calendar),
        l2p(plan),
        allocator(context, plan, blocks, monitor.parts(), *policies.placement, calendar),
        slc_cache(context, plan, allocator),
        map_cache(plan.map_cache_pages),
        bad_blocks(plan.spare_blocks, blocks.factory_bad(), events),
        buffer(context.config.buffer.bytes / plan.geometry.page_bytes) {}
  FtlState(const FtlState&) = delete;
  FtlState& operator=(const FtlState&) = delete;

  const Layout& layout;
  Calendar calendar;
  CalendarSpan powered_time{};
  EventLog events;
  FlashCounters counters;
  HotSet hot;
  ReclaimMonitor monitor;
  L2pMap l2p;
  Allocator allocator;
  SlcCache slc_cache;
  MapCache map_cache;
  BadBlockTable bad_blocks;
  WriteBuffer buffer;
  const DriveView view{allocator.pool(PoolId::host), allocator.pool(PoolId::reserve),
                       allocator.pool(PoolId::lsb_reserve), hot, l2p};
};

}  // namespace flashfuse
