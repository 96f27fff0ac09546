#include "ftl/media.h"

#include <algorithm>

namespace flashfuse {

Media::Media(const FirmwareContext& context, const Layout& layout, Flash& flash, PolicySet& policies,
             const Calendar& calendar)
    : layout_(layout),
      flash_(flash),
      policies_(policies),
      calendar_(calendar),
      watchlist_(context, *policies.reclaim, calendar),
      events_(calendar),
      map_(layout.logical_pages()),
      stale_tables_(layout.pool(DataKind::tables).logical_pages / kCopies),
      spares_(layout.spare_blocks - std::min(layout.spare_blocks, flash.factory_bad_blocks())),
      respects_retention_(policies.program->respects_retention()) {
  pools_.reserve(layout.pools.size());
  for (const PoolLayout& plan : layout.pools) {
    std::vector<std::uint32_t> wear(plan.superblocks);
    for (std::uint32_t i = 0; i < plan.superblocks; ++i) {
      wear[i] = flash.starting_wear(SuperblockId{raw(plan.first) + i});
    }
    pools_.emplace_back(context, plan, wear, watchlist_.parts());
  }
}

void Media::disturb(PhysicalPage page, std::uint64_t reads) {
  flash_.disturb(page, reads);
  const std::uint32_t lane = layout_.geometry.offset_of(page) % layout_.geometry.width;
  watchlist_.on_read(add_reads(page, lane, reads), watchlist_.part_of(lane), {});
}

Superblock& Media::destination(const Placement& placement) {
  Pool& home = pool(placement.kind);
  if (Superblock* open = home.destination(placement.stream)) {
    return *open;
  }
  if (home.free().empty()) {
    throw Failure("internal error: no free superblock for {} data", kDataKindNames[raw(placement.kind)]);
  }
  // Data that never changes gives the most worn superblock a rest.
  const SuperblockId chosen = placement.stream == Stream::cold ? home.free().rbegin()->second
                              : placement.kind == DataKind::host
                                  ? policies_.placement->choose_free(placement.stream, home)
                                  : home.free().begin()->second;
  return home.open(placement.stream, chosen, ++last_use_number_, calendar_.today());
}

Instant Media::program(Spare spare, const Placement& placement, Instant start) {
  for (;;) {
    Superblock& target = destination(placement);
    if (respects_retention_) {
      spare.step = std::min(spare.step, target.coarsest_step);
    }
    if (placement.cause == Cause::refresh && !target.from_refresh) {
      edit(target.id).from_refresh = true;
    }
    const PageProgram result = flash_.program(target.id, spare, start);
    pool(placement.kind).add_page(target, !result.failed);
    if (!result.failed) {
      ++counters_.programmed[raw(placement.kind == DataKind::host ? placement.cause : Cause::metadata)];
      counters_.writes_by_step[raw(spare.step)] += placement.cause == Cause::host ? 1 : 0;
      lost_pages_ += spare.content.lost != 0 ? 1 : 0;
      remap(spare.owner, result.page, placement.kind);
      return result.done;
    }
    ++program_failures_;
    report_bad_block(target.id, "a program");
    start = result.done;
  }
}

void Media::unmap(LogicalPage page) { remap(page, kUnmapped, DataKind::host); }

void Media::remap(LogicalPage page, PhysicalPage home, DataKind kind) {
  const PhysicalPage old = std::exchange(map_[page], home);
  if (old != kUnmapped) {
    if (lost_pages_ > 0 && flash_.spare(old).content.lost != 0) {
      --lost_pages_;
    }
    pool(kind).invalidate(layout_.geometry.superblock_of(old), layout_.geometry.offset_of(old));
  }
  if (kind == DataKind::host) {
    stale_tables_.mark(raw(page) >> std::countr_zero(layout_.entries_per_table_page()));
    ++unsaved_mappings_;
  }
}

Instant Media::erase(SuperblockId id, Instant start) {
  const SuperblockErase result = flash_.erase(id, start);
  counters_.erases += layout_.geometry.width;
  for (std::uint32_t i = 0; i < result.failures; ++i) {
    ++erase_failures_;
    report_bad_block(id, "an erase");
  }
  watchlist_.forget(id);
  pool(kind_of(id)).release(id);
  return result.done;
}

void Media::report_bad_block(SuperblockId id, std::string_view operation) {
  if (read_only()) {
    events_.note("a block of superblock {} failed {} with no spare left: the drive is read-only", raw(id),
                 operation);
  } else {
    events_.note("a block of superblock {} failed {}: {} of {} spares left", raw(id), operation,
                 bad_blocks().spares_left, spares_);
  }
}

BadBlockReport Media::bad_blocks() const {
  return {.factory = flash_.factory_bad_blocks(),
          .grown = grown_bad_blocks(),
          .program_failures = program_failures_,
          .erase_failures = erase_failures_,
          .spares_left = spares_ - std::min(spares_, grown_bad_blocks()),
          .spares = spares_};
}

void Media::save(Records& records) {
  for (Pool& each : pools_) {
    each.save(records);
  }
}

void Media::load(const Records& records) {
  records.for_each(RecordKind::superblock, [&](std::uint64_t index, std::string_view bytes) {
    const SuperblockId id = layout_.geometry.stored_superblock(index);
    pool(kind_of(id)).load_superblock(id, bytes);
  });
  records.for_each(RecordKind::valid_pages, [&](std::uint64_t index, std::string_view bytes) {
    const SuperblockId id = layout_.geometry.stored_superblock(index);
    pool(kind_of(id)).load_valid_pages(id, bytes);
  });
  for (Pool& each : pools_) {
    each.rebuild_indexes();
    for (const Superblock& holder : each.superblocks()) {
      rebuild_map(holder);
      last_use_number_ = std::max(last_use_number_, holder.use_number);
    }
  }
}

void Media::rebuild_map(const Superblock& holder) {
  if (holder.programmed != flash_.programmed(holder.id)) {
    throw StoreError("the store is damaged: superblock {} should have {} programmed pages, but has {}",
                     raw(holder.id), holder.programmed, flash_.programmed(holder.id));
  }
  const PoolLayout& plan = layout_.pool(holder.kind);
  for (std::uint32_t offset = 0; offset < holder.programmed; ++offset) {
    if (!holder.is_valid(offset)) {
      continue;
    }
    const PhysicalPage page = layout_.geometry.page_at(holder.id, offset);
    const Spare found = flash_.spare(page);
    if (raw(found.owner) - raw(plan.first_page) >= plan.logical_pages || locate(found.owner) != kUnmapped) {
      throw StoreError(
          "the store is damaged: page {} of superblock {} claims logical page {}, which is not its to have",
          offset, raw(holder.id), raw(found.owner));
    }
    map_[found.owner] = page;
    lost_pages_ += found.content.lost != 0 ? 1 : 0;
  }
}

}  // namespace flashfuse
