// The wear of a block that serves both in its native mode and, as part of a cache, in SLC mode.
//
// Its erase count is in native cycles, and an SLC cycle adds slc_cache.wear of one. In SLC mode it behaves as
// a lifelong SLC block that has used the same share of its life.
#pragma once

#include <algorithm>
#include <cstdint>

#include "nand/config.h"
#include "nand/geometry.h"

namespace flashfuse {

// What one P/E cycle in that mode adds to a block's erase count.
inline double wear_of_cycle(const FlashConfig& chip, CellMode mode) {
  return mode == CellMode::dynamic_slc ? chip.endurance.slc_cycle_wear : 1;
}

// The erase count at which to look a block up on that mode's error curves and in its table of read limits.
inline std::uint32_t cycles_in_mode(const FlashConfig& chip, CellMode mode, std::uint32_t erase_count) {
  return mode == CellMode::dynamic_slc && chip.errors.slc_mode > 0
             ? static_cast<std::uint32_t>(std::min(erase_count / chip.errors.slc_mode, 1e9))
             : erase_count;
}

}  // namespace flashfuse
