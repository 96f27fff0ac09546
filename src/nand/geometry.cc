#include "nand/geometry.h"

#include <utility>

#include "base/error.h"

namespace flashfuse {

Geometry::Geometry(const GeometryShape& shape)
    : GeometryShape(shape),
      offset_bits_(offset_bits()),
      orders_{list_order(bits_per_cell), list_order(1), list_order(1)},
      modes_(superblocks) {}

std::uint32_t Geometry::offset_in_wordline(std::uint32_t types, std::uint32_t block,
                                           std::uint32_t type) const {
  return packing *
         (whole_wordlines ? (block / planes * types + type) * planes + block % planes : type * width + block);
}

PageOrder Geometry::list_order(std::uint32_t types) const {
  const std::uint32_t pages = types * width * packing;
  std::vector<PageOrder::InWordline> order(pages);
  for (std::uint32_t block = 0; block < width; ++block) {
    for (std::uint32_t type = 0; type < types; ++type) {
      for (std::uint32_t slot = 0; slot < packing; ++slot) {
        order[offset_in_wordline(types, block, type) + slot] = {static_cast<std::uint16_t>(block),
                                                                static_cast<std::uint8_t>(type),
                                                                static_cast<std::uint8_t>(slot)};
      }
    }
  }
  return {std::move(order), Divisor(pages), types, (whole_wordlines ? types : 1) * planes * packing};
}

std::uint32_t Geometry::offset_at(SuperblockId id, std::uint32_t block, std::uint32_t flash_page) const {
  const std::uint32_t types = page_types(id);
  return flash_page / types * types * width * packing + offset_in_wordline(types, block, flash_page % types);
}

std::uint32_t Geometry::flash_pages_used(SuperblockId id, std::uint32_t block,
                                         std::uint32_t programmed) const {
  std::uint32_t used = programmed / (page_types(id) * width * packing) * page_types(id);
  while (offset_at(id, block, used) < programmed) {
    ++used;
  }
  return used;
}

SuperblockId Geometry::stored_superblock(std::uint64_t number) const {
  if (number >= superblocks) {
    throw StoreError("the store is damaged: it names superblock {} of {}", number, superblocks);
  }
  return SuperblockId{static_cast<std::uint32_t>(number)};
}

}  // namespace flashfuse
