// Works out from a drive's size how much flash it needs, and how the firmware divides it.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "nand/geometry.h"

namespace flashfuse {

enum class DataKind : std::uint8_t { host, tables, system };
inline constexpr std::array<std::string_view, 3> kDataKindNames = {"host", "tables", "system"};

// Pages written for one purpose share superblocks. The firmware's own data has a stream for each of its two
// copies. Each stream has one superblock open at most. Host data has further streams, numbered after these:
// the host stream's other ways, and then the reserve's (see Pool).
enum class Stream : std::uint16_t { host, hot, gc, refresh, second_refresh, cold };
inline constexpr std::uint32_t kStreams = 6;
inline constexpr std::uint32_t kCopies = 2;

// The reserve holds promoted pages. A superblock of its fast tier uses only the LSB page of each wordline.
enum class Tier : std::uint8_t { dense, fast };
inline constexpr std::uint32_t kTiers = 2;

enum class SystemPage : std::uint8_t { root, bad_blocks, log };
inline constexpr std::uint32_t kSystemPages = 3;

// Where a number is 0, it follows from the drive's size.
struct GeometryConfig {
  std::uint32_t bits_per_cell = 0;
  std::uint64_t page_bytes = 0;        // the mapping unit
  std::uint64_t flash_page_bytes = 0;  // 0 is the same
  std::uint32_t pages_per_block = 0;   // flash pages
  std::uint32_t chip_pages_per_block = 0;
  std::uint64_t full_size = 0;  // of the real drive that a smaller one is a scale model of; 0 is none
  std::uint32_t planes = 0;
  bool whole_wordlines = false;
  std::uint32_t channels = 0;
  std::uint32_t dies_per_channel = 0;
  std::uint32_t superblock_width = 0;
  std::uint32_t open_superblocks = 0;
  double overprovision = 0;
  double spare_blocks = 0;
};

// The superblocks for one kind of data, and the logical pages that live in them.
struct PoolLayout {
  DataKind kind{};
  SuperblockId first{};
  std::uint32_t superblocks = 0;
  LogicalPage first_page{};
  std::uint32_t logical_pages = 0;
  std::uint64_t usable_pages = 0;          // collection starts when this many are programmed
  std::uint32_t host_ways = 1;             // superblocks that the host stream fills in turn
  std::uint32_t most_open_in_reserve = 0;  // superblocks, whose room comes out of the usable pages
};

struct Layout {
  Geometry geometry;
  std::array<PoolLayout, kDataKindNames.size()> pools;
  std::uint32_t spare_blocks = 0;

  const PoolLayout& pool(DataKind kind) const { return pools[raw(kind)]; }
  DataKind kind_of(SuperblockId id) const {
    return id < pool(DataKind::tables).first   ? DataKind::host
           : id < pool(DataKind::system).first ? DataKind::tables
                                               : DataKind::system;
  }
  std::uint32_t logical_pages() const { return raw(pools.back().first_page) + pools.back().logical_pages; }
  std::uint32_t entries_per_table_page() const { return geometry.page_bytes / sizeof(PhysicalPage); }
};

// Throws InputError with the reason when no such drive can be built.
Layout plan_layout(std::uint64_t size, const GeometryConfig& config);

}  // namespace flashfuse
