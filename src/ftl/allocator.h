// Owns the superblocks, their regions and their pools, and chooses the free superblock that a stream opens.
#pragma once

#include <cstdint>
#include <vector>

#include "ftl/calendar.h"
#include "ftl/policy.h"
#include "nand/blocks.h"

namespace flashfuse {

class Allocator {
 public:
  // Each superblock has `parts` read counts. Keeps references to `context`, `placement` and `calendar`.
  Allocator(const FirmwareContext& context, const Layout& layout, const Blocks& blocks, std::uint32_t parts,
            PlacementPolicy& placement, const Calendar& calendar);

  // The region's collector must have made room.
  [[gnu::noinline]] Superblock& open_next(Pool& pool, Stream stream);

  const Region& region(DataKind kind) const { return regions_[raw(kind)]; }
  const std::vector<Region>& regions() const { return regions_; }
  Pool& pool(PoolId id) { return pools_[raw(id)]; }
  const Pool& pool(PoolId id) const { return pools_[raw(id)]; }
  Pool& pool_of(SuperblockId id) { return pool(table_[id].pool); }
  std::uint64_t valid_pages(DataKind kind) const;

  const Superblock& superblock(SuperblockId id) const { return table_[id]; }
  Superblock& edit(SuperblockId id) { return table_.edit(id); }
  void reindex(DataKind kind) { regions_[raw(kind)].reindex(); }  // after erase counts were edited
  std::uint64_t last_use_number() const { return last_use_number_; }

  // In superblock_records.cc. Loading is for a new allocator, and throws StoreError on damage.
  void save(Records& records);
  void load(const Records& records, const Geometry& geometry);

 private:
  void load_state(RecordReader in, Superblock& superblock);

  PlacementPolicy& placement_;
  const Calendar& calendar_;
  std::uint32_t parts_;
  SuperblockTable table_;
  std::vector<Region> regions_;
  std::vector<Pool> pools_;
  std::uint64_t last_use_number_ = 0;
};

}  // namespace flashfuse
