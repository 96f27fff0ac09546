// The shape of the flash, and how a physical page number names a place in it.
//
// A superblock is `width` blocks (its lanes) on different dies. Its pages are numbered across the lanes
// first, so that consecutive pages can be programmed and read in parallel.
#pragma once

#include <bit>
#include <cstdint>

#include "base/address.h"
#include "base/error.h"

namespace flashfuse {

struct GeometryShape {
  std::uint32_t page_bytes = 0;
  std::uint32_t bits_per_cell = 0;
  std::uint32_t pages_per_block = 0;
  std::uint32_t width = 0;
  std::uint32_t channels = 0;
  std::uint32_t dies = 0;  // over all channels
  std::uint32_t superblocks = 0;
  SuperblockId first_slc_mode{};  // this one and all after it hold one bit a cell
};

class Geometry : public GeometryShape {
 public:
  explicit Geometry(const GeometryShape& shape)
      : GeometryShape(shape), offset_bits_(std::bit_width(shape.pages_per_block * shape.width - 1)) {}

  std::uint32_t blocks() const { return superblocks * width; }
  std::uint32_t wordlines() const { return pages_per_block / bits_per_cell; }
  bool slc_mode(SuperblockId id) const { return id >= first_slc_mode; }
  std::uint32_t page_types(SuperblockId id) const { return slc_mode(id) ? 1 : bits_per_cell; }
  std::uint32_t pages_in(SuperblockId id) const {
    return slc_mode(id) ? wordlines() * width : pages_per_block * width;
  }

  // Each superblock takes a power of two of page numbers, so that finding it needs no division.
  std::uint64_t page_numbers() const { return std::uint64_t{superblocks} << offset_bits_; }
  PhysicalPage page_at(SuperblockId id, std::uint32_t offset) const {
    return PhysicalPage{raw(id) << offset_bits_ | offset};
  }
  SuperblockId superblock_of(PhysicalPage page) const { return SuperblockId{raw(page) >> offset_bits_}; }
  std::uint32_t offset_of(PhysicalPage page) const { return raw(page) & ((1U << offset_bits_) - 1); }

  BlockId block_at(SuperblockId id, std::uint32_t lane) const { return BlockId{raw(id) * width + lane}; }
  std::uint32_t die_of(BlockId block) const { return raw(block) % dies; }
  std::uint32_t channel_of(BlockId block) const { return die_of(block) % channels; }

  // For a number read from the store.
  SuperblockId stored_superblock(std::uint64_t number) const {
    if (number >= superblocks) {
      throw StoreError("the store is damaged: it names superblock {} of {}", number, superblocks);
    }
    return SuperblockId{static_cast<std::uint32_t>(number)};
  }

 private:
  std::uint32_t offset_bits_;
};

}  // namespace flashfuse
