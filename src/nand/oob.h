// What is programmed beside a page's data. The data itself stays in the store, under its write sequence.
#pragma once

#include <cstdint>

#include "base/address.h"
#include "nand/config.h"

namespace flashfuse {

// One bit for each 512-byte sector of a page.
using SectorMask = std::uint64_t;
inline constexpr SectorMask kAllSectors = ~SectorMask{0};

struct PageContent {
  WriteSequence sequence = WriteSequence::zeros;
  SectorMask lost = 0;  // sectors that were uncorrectable when they were copied here
};

// The owner of a page whose program failed.
inline constexpr LogicalPage kNoOwner{~std::uint32_t{0}};

struct Oob {
  LogicalPage owner = kNoOwner;
  PageContent content;
  ProgramStep step = ProgramStep::medium;
};

}  // namespace flashfuse
