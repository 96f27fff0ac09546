#include "ftl/region.h"

#include <algorithm>

namespace flashfuse {

double Region::mean_wear() const {
  std::uint64_t erases = 0;
  for (const auto& [erase_count, superblocks] : wear_census_) {
    erases += std::uint64_t{erase_count} * superblocks;
  }
  return static_cast<double>(erases) / layout_.superblocks;
}

void Region::reindex() {
  free_ = closed_ = {};
  wear_census_.clear();
  for (const Superblock& superblock : superblocks_) {
    ++wear_census_[superblock.erase_count];
    programs_ = std::max(programs_, superblock.changed_at);
    if (superblock.state == SuperblockState::free) {
      free_.emplace_hint(free_.end(), superblock.erase_count, superblock.id);
    } else if (superblock.state == SuperblockState::closed) {
      closed_.emplace(superblock.erase_count, superblock.id);
    }
  }
}

}  // namespace flashfuse
