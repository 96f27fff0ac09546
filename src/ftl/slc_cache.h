// How large the SLC cache may be, and what it needs done. The cache itself is a pool of the host's region,
// and that region's GarbageCollector folds it: it moves the oldest superblock's pages to the host pool.
//
// The layout has superblocks for the static part. The dynamic part borrows them from the room for host data.
#pragma once

#include <algorithm>
#include <cstdint>

#include "ftl/allocator.h"

namespace flashfuse {

class SlcCache {
 public:
  // Keeps references to all.
  SlcCache(const FirmwareContext& context, const Layout& layout, const Allocator& allocator)
      : context_(context),
        layout_(layout),
        allocator_(allocator),
        pool_(allocator.pool(PoolId::cache)),
        exists_(pool_.layout().dedicated > 0) {}

  bool exists() const { return exists_; }
  const Pool& pool() const { return pool_; }

  // In pages. It is 0, or enough for its open superblocks to close, since only closed ones are folded.
  std::uint64_t size() const {
    const std::uint64_t pages =
        layout_.static_cache_pages + std::min(dynamic_pages_by_fill(), dynamic_pages_by_room());
    return pages == 0 ? 0 : std::max(pages, std::uint64_t{pool_.layout().ways} * pool_.capacity());
  }

  // Null if none is closed.
  const Superblock* next_to_fold() const { return has_closed() ? pool_.oldest_victim() : nullptr; }
  bool has_closed() const { return pool_.superblocks() > pool_.open_superblocks(); }

  // Whether invalid pages outside the cache keep it smaller than the drive's fill would.
  bool is_cramped() const { return dynamic_pages_by_room() < dynamic_pages_by_fill(); }

 private:
  // Data in the cache does not count, so that an empty drive takes the whole cache in one burst.
  std::uint64_t dynamic_pages_by_fill() const {
    const auto outside = static_cast<double>(allocator_.valid_pages(DataKind::host) - pool_.valid_pages());
    const double left = 1 - 100 * outside / context_.host_pages / context_.config.slc_cache.dynamic_until;
    return static_cast<std::uint64_t>(static_cast<double>(layout_.dynamic_cache_pages) * std::max(left, 0.0));
  }

  std::uint64_t dynamic_pages_by_room() const {
    const Region& region = pool_.region();
    const std::uint64_t usable = region.layout().usable_pages;
    const std::uint64_t others = region.committed_pages() - std::uint64_t{pool_.superblocks_on_loan()} *
                                                                region.layout().superblock_pages;
    return (usable - std::min(others, usable)) / context_.geometry.bits_per_cell;
  }

  const FirmwareContext& context_;
  const Layout& layout_;
  const Allocator& allocator_;
  const Pool& pool_;
  bool exists_;
};

}  // namespace flashfuse
