// The shape of the flash, and how a physical page number names a place in it.
//
// A "page" in an address is the mapping unit. A flash page, which the chip senses and programs as a whole,
// holds `packing` of them. A superblock is `width` blocks on different planes and dies. Its pages are
// numbered one wordline of every block at a time, in the order in which they are programmed.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "base/address.h"
#include "base/divisor.h"

namespace flashfuse {

// How a superblock's cells are used from one erase to the next.
enum class CellMode : std::uint8_t {
  native,
  slc,          // for its whole life
  dynamic_slc,  // SLC mode on a superblock that also serves in native mode
};

struct GeometryShape {
  std::uint32_t page_bytes = 0;
  std::uint32_t packing = 1;
  std::uint32_t bits_per_cell = 0;
  std::uint32_t flash_pages_per_block = 0;
  std::uint32_t width = 0;  // a multiple of `planes`
  std::uint32_t channels = 0;
  std::uint32_t dies = 0;        // over all channels
  std::uint32_t planes = 1;      // of one die
  bool whole_wordlines = false;  // one program writes every page type of a wordline
  double erase_scale = 1;        // below 1 where blocks were shortened, to keep erasing's share of the time
  std::uint32_t superblocks = 0;

  std::uint32_t blocks() const { return superblocks * width; }
  std::uint32_t wordlines() const { return flash_pages_per_block / bits_per_cell; }
  std::uint32_t page_types_in(CellMode mode) const { return mode == CellMode::native ? bits_per_cell : 1; }
  std::uint32_t pages_in(CellMode mode) const { return wordlines() * page_types_in(mode) * width * packing; }

  // Each superblock takes a power of two of page numbers, so that finding it needs no division.
  std::uint32_t offset_bits() const { return std::bit_width(pages_in(CellMode::native) - 1); }
};

// Where a page lies in its superblock.
struct PagePlace {
  std::uint32_t block = 0;  // 0 to width - 1
  std::uint32_t wordline = 0;
  std::uint32_t flash_page = 0;  // in its block
  std::uint32_t type = 0;        // of that flash page: 0 is the LSB page
  std::uint32_t slot = 0;        // in that flash page
};

// The order in which a superblock's pages are programmed. SLC mode has its own.
struct PageOrder {
  struct InWordline {
    std::uint16_t block;
    std::uint8_t type;
    std::uint8_t slot;
  };

  std::vector<InWordline> in_wordline;
  Divisor pages_in_wordline;  // of all blocks
  std::uint32_t page_types = 0;
  std::uint32_t program_unit = 0;

  PagePlace place_of(std::uint32_t offset) const {
    const std::uint32_t wordline = pages_in_wordline.quotient_of(offset);
    const InWordline& in = in_wordline[offset - wordline * pages_in_wordline.value()];
    return {in.block, wordline, wordline * page_types + in.type, in.type, in.slot};
  }
};

class Geometry : public GeometryShape {
 public:
  explicit Geometry(const GeometryShape& shape);  // every superblock starts in native mode

  CellMode mode(SuperblockId id) const { return modes_[raw(id)]; }
  void set_mode(SuperblockId id, CellMode mode) { modes_[raw(id)] = mode; }
  bool slc_mode(SuperblockId id) const { return mode(id) != CellMode::native; }
  std::uint32_t page_types(SuperblockId id) const { return page_types_in(mode(id)); }

  // The pages that one program operation writes. They have consecutive numbers, and are on one die.
  std::uint32_t program_unit(CellMode mode) const { return orders_[raw(mode)].program_unit; }
  std::uint32_t program_unit(SuperblockId id) const { return program_unit(mode(id)); }

  PhysicalPage page_at(SuperblockId id, std::uint32_t offset) const {
    return PhysicalPage{raw(id) << offset_bits_ | offset};
  }
  SuperblockId superblock_of(PhysicalPage page) const { return SuperblockId{raw(page) >> offset_bits_}; }
  std::uint32_t offset_of(PhysicalPage page) const { return raw(page) & ((1U << offset_bits_) - 1); }

  const PageOrder& order_of(SuperblockId id) const { return orders_[raw(mode(id))]; }
  PagePlace place_of(SuperblockId id, std::uint32_t offset) const { return order_of(id).place_of(offset); }
  PagePlace place_of(PhysicalPage page) const { return place_of(superblock_of(page), offset_of(page)); }

  // Wordlines are numbered across the blocks of a superblock, like pages.
  std::uint32_t wordline_index(const PagePlace& place) const { return place.wordline * width + place.block; }

  // Of the first page in that flash page.
  std::uint32_t offset_at(SuperblockId id, std::uint32_t block, std::uint32_t flash_page) const;

  // How many of a block's flash pages have been started when the superblock holds `programmed` pages.
  std::uint32_t flash_pages_used(SuperblockId id, std::uint32_t block, std::uint32_t programmed) const;

  BlockId block_at(SuperblockId id, std::uint32_t block) const { return BlockId{raw(id) * width + block}; }
  PlaneId plane_of(BlockId block) const { return static_cast<PlaneId>(raw(block) % (dies * planes)); }
  std::uint32_t die_of(BlockId block) const { return raw(plane_of(block)) / planes; }
  std::uint32_t channel_of(BlockId block) const { return die_of(block) % channels; }

  // For a number read from the store. Throws StoreError if there is no such superblock.
  SuperblockId stored_superblock(std::uint64_t number) const;

 private:
  std::uint32_t offset_in_wordline(std::uint32_t types, std::uint32_t block, std::uint32_t type) const;
  PageOrder list_order(std::uint32_t types) const;

  std::uint32_t offset_bits_;
  std::array<PageOrder, 3> orders_;  // by mode
  std::vector<CellMode> modes_;
};

}  // namespace flashfuse
