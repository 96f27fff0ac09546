#include "ftl/allocator.h"

#include <algorithm>

#include "ftl/superblock_records.h"

namespace flashfuse {

Allocator::Allocator(const FirmwareContext& context, const Layout& layout, const Blocks& blocks,
                     std::uint32_t parts, PlacementPolicy& placement, const Calendar& calendar)
    : layout_(layout), placement_(placement), calendar_(calendar) {
  pools_.reserve(layout.pools.size());
  for (const PoolLayout& plan : layout.pools) {
    std::vector<std::uint32_t> wear(plan.superblocks);
    for (std::uint32_t i = 0; i < plan.superblocks; ++i) {
      wear[i] = blocks.starting_wear(SuperblockId{raw(plan.first) + i});
    }
    pools_.emplace_back(context, plan, wear, parts);
  }
}

Superblock& Allocator::open_next(DataKind kind, Stream stream) {
  Pool& home = pool(kind);
  if (home.free().empty()) {
    throw Failure("internal error: no free superblock for {} data", kDataKindNames[raw(kind)]);
  }
  // Data that never changes gives the most worn superblock a rest.
  const SuperblockId chosen = stream == Stream::cold   ? home.free().rbegin()->second
                              : kind == DataKind::host ? placement_.choose_free(stream, home)
                                                       : home.free().begin()->second;
  return home.open(stream, chosen, ++last_use_number_, calendar_.today());
}

void Allocator::save(Records& records) {
  for (Pool& each : pools_) {
    while (const Superblock* changed = each.take_changed()) {
      save_state(records, *changed);
    }
    while (const Superblock* changed = each.take_with_changed_pages()) {
      save_valid_pages(records, *changed);
    }
  }
}

void Allocator::load(const Records& records) {
  records.for_each(RecordKind::superblock, [&](std::uint64_t index, std::string_view bytes) {
    const SuperblockId id = layout_.geometry.stored_superblock(index);
    load_state(bytes, pool_of(id), pool_of(id).for_loading(id));
  });
  records.for_each(RecordKind::valid_pages, [&](std::uint64_t index, std::string_view bytes) {
    const SuperblockId id = layout_.geometry.stored_superblock(index);
    load_valid_pages(bytes, pool_of(id), pool_of(id).for_loading(id));
  });
  for (Pool& each : pools_) {
    each.rebuild_indexes();
    for (const Superblock& superblock : each.superblocks()) {
      last_use_number_ = std::max(last_use_number_, superblock.use_number);
    }
  }
}

}  // namespace flashfuse
