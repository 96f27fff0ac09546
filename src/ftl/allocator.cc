#include "ftl/allocator.h"

namespace flashfuse {

Allocator::Allocator(const FirmwareContext& context, const Layout& layout, const Blocks& blocks,
                     std::uint32_t parts, PlacementPolicy& placement, const Calendar& calendar)
    : placement_(placement), calendar_(calendar), parts_(parts), table_(layout.geometry.superblocks) {
  for (const RegionLayout& plan : layout.regions) {
    for (std::uint32_t number = raw(plan.first); number < raw(plan.first) + plan.superblocks; ++number) {
      const SuperblockId id{number};
      table_.all[number] = {.id = id, .kind = plan.kind, .erase_count = blocks.starting_wear(id)};
    }
    regions_.emplace_back(plan, table_);
  }
  pools_.reserve(layout.pools.size());
  for (const PoolLayout& plan : layout.pools) {
    pools_.emplace_back(context, plan, table_, regions_[raw(plan.kind)],
                        plan.collected_with == plan.id ? nullptr : &pool(plan.collected_with));
  }
}

Superblock& Allocator::open_next(Pool& pool, Stream stream) {
  const Region::ByWear& free = pool.region().free();
  const DataKind kind = pool.layout().kind;
  if (free.empty()) {
    throw Failure("internal error: no free superblock for {} data", kDataKindNames[raw(kind)]);
  }
  // Data that never changes gives the most worn superblock a rest.
  const bool is_cold = pool.layout().id == PoolId::host && stream == Stream::cold;
  const SuperblockId chosen = is_cold                  ? free.rbegin()->second
                              : kind == DataKind::host ? placement_.choose_free(stream, pool)
                                                       : free.begin()->second;
  table_.edit(chosen).counters.resize(parts_);
  return pool.open(stream, chosen, ++last_use_number_, calendar_.today());
}

std::uint64_t Allocator::valid_pages(DataKind kind) const {
  std::uint64_t pages = 0;
  for (const Pool& pool : pools_) {
    pages += pool.layout().kind == kind ? pool.valid_pages() : 0;
  }
  return pages;
}

}  // namespace flashfuse
