// The allocator: it keeps every superblock in the pool for its kind of data, and opens a free one when a
// write stream needs it. It is bookkeeping only, and never touches the flash.
#pragma once

#include <cstdint>
#include <vector>

#include "ftl/calendar.h"
#include "ftl/policy.h"
#include "nand/blocks.h"

namespace flashfuse {

class Allocator {
 public:
  // Read counts are kept for `parts` sub-superblocks of each superblock. Keeps references to `context`,
  // `layout`, `placement` and `calendar`.
  Allocator(const FirmwareContext& context, const Layout& layout, const Blocks& blocks, std::uint32_t parts,
            PlacementPolicy& placement, const Calendar& calendar);

  // Where the stream's next page goes. The pool's collector must have made room.
  Superblock& destination(DataKind kind, Stream stream) {
    Superblock* open = pool(kind).destination(stream);
    return open != nullptr ? *open : open_next(kind, stream);
  }

  Pool& pool(DataKind kind) { return pools_[raw(kind)]; }
  const Pool& pool(DataKind kind) const { return pools_[raw(kind)]; }
  const std::vector<Pool>& pools() const { return pools_; }
  Pool& pool_of(SuperblockId id) { return pool(layout_.kind_of(id)); }

  const Superblock& superblock(SuperblockId id) const { return pool(layout_.kind_of(id))[id]; }
  Superblock& edit(SuperblockId id) { return pool_of(id).edit(id); }
  std::uint64_t last_use_number() const { return last_use_number_; }

  void save(Records& records);
  void load(const Records& records);

 private:
  [[gnu::noinline]] Superblock& open_next(DataKind kind, Stream stream);

  const Layout& layout_;
  PlacementPolicy& placement_;
  const Calendar& calendar_;
  std::vector<Pool> pools_;
  std::uint64_t last_use_number_ = 0;
};

}  // namespace flashfuse
