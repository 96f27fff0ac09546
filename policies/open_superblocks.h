// What the placement and relocation policies ask about a superblock before they send it a hot page.
#pragma once

#include <cstdint>

#include "ftl/policy.h"

namespace flashfuse {

// The datasheet's RBER of data just written at that erase count.
inline double fresh_rate(const FirmwareContext& context, std::uint32_t erase_count) {
  return context.datasheet.rates(erase_count, false).fresh;
}

// The superblock that a stream writes next: the least worn free one, if the stream has none open.
inline const Superblock& next_superblock(const Pool& pool, Stream stream) {
  const Superblock* open = pool.open_in(stream);
  return open != nullptr ? *open : pool[pool.region().free().begin()->second];
}

// The datasheet's RBER of a superblock, after its reads so far and `more_reads`.
inline double predicted_rate(const FirmwareContext& context, const Superblock& superblock,
                             double more_reads = 0) {
  const ErrorRates rates = superblock.state == SuperblockState::free
                               ? context.datasheet.rates(superblock.erase_count, false)
                               : superblock.predicted;
  return context.datasheet.rate(
      rates, (static_cast<double>(superblock.reads) + more_reads) / context.geometry.width);
}

// Hot pages at consecutive addresses are read by one request, which is slower for each that shares a die with
// another. Counts those around `page` that are on the superblock's die. It is 0 where the firmware has no
// choice of die: a wide superblock has many, and a single way has no alternative.
template <class IsHot>
std::uint32_t neighbours_on_die(const FirmwareContext& context, const DriveView& drive, LogicalPage page,
                                SuperblockId id, const IsHot& is_hot) {
  const Geometry& geometry = context.geometry;
  const std::uint32_t reach = geometry.width == 1 ? drive.pool.layout().ways - 1 : 0;
  const auto die_of = [&](SuperblockId each) { return geometry.die_of(geometry.block_at(each, 0)); };
  std::uint32_t found = 0;
  for (const bool upwards : {false, true}) {
    for (std::uint32_t distance = 1; distance <= reach; ++distance) {
      const LogicalPage other{upwards ? raw(page) + distance : raw(page) - distance};
      if (raw(other) >= context.host_pages || !is_hot(other)) {
        break;
      }
      const PhysicalPage home = drive.l2p.locate(other);
      found += home != kUnmapped && die_of(geometry.superblock_of(home)) == die_of(id) ? 1 : 0;
    }
  }
  return found;
}

}  // namespace flashfuse
