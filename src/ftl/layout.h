// Works out from a drive's size how much flash it needs, and how the firmware divides it.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "nand/geometry.h"

namespace flashfuse {

enum class DataKind : std::uint8_t { host, tables, system };
inline constexpr std::array<std::string_view, 3> kDataKindNames = {"host", "tables", "system"};

// The first three are each kind's own pool. The two reserves hold promoted host pages, and the SLC cache new
// ones.
enum class PoolId : std::uint8_t { host, tables, system, reserve, lsb_reserve, cache };
constexpr PoolId own_pool(DataKind kind) { return static_cast<PoolId>(kind); }

// Pages written for one purpose share superblocks, and each stream of a pool has at most one open. These are
// the host pool's, and its further ways follow them. Metadata has a stream for each of its two copies.
enum class Stream : std::uint16_t { host, hot, gc, refresh, second_refresh, cold };
inline constexpr std::uint32_t kStreams = 6;
inline constexpr std::uint32_t kCopies = 2;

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

  // Of the real drive: a scale model has less of each. 0 is no such cache.
  std::uint64_t static_cache_bytes = 0;
  std::uint64_t dynamic_cache_bytes = 0;
  std::uint64_t map_cache_bytes = 0;
};

struct RegionLayout {
  DataKind kind{};
  SuperblockId first{};
  std::uint32_t superblocks = 0;
  std::uint32_t superblock_pages = 0;  // in the mode of its own pool
  LogicalPage first_page{};
  std::uint32_t logical_pages = 0;
  std::uint64_t usable_pages = 0;  // GC starts when this many are committed
};

struct PoolLayout {
  PoolId id{};
  DataKind kind{};  // of the region that its superblocks come from
  CellMode mode{};
  std::uint32_t streams = 0;
  std::uint32_t first_stored = 0;  // the store numbers streams across the pools of a region
  std::uint32_t ways = 1;          // superblocks that the host stream fills in turn
  bool lsb_only = false;           // it skips the other pages of each wordline
  PoolId collected_with = id;      // the pool among whose GC victims its closed superblocks are
  std::uint32_t dedicated = 0;     // superblocks that the region has for it, beyond the usable pages

  bool borrows() const { return id != own_pool(kind); }
};

struct Layout {
  GeometryShape geometry;
  std::array<RegionLayout, kDataKindNames.size()> regions;
  std::vector<PoolLayout> pools;  // by PoolId
  std::uint32_t spare_blocks = 0;
  std::uint64_t static_cache_pages = 0;
  std::uint64_t dynamic_cache_pages = 0;  // on an empty drive
  std::uint32_t map_cache_pages = 0;      // 0 if the whole map is in RAM

  const RegionLayout& region(DataKind kind) const { return regions[raw(kind)]; }
  std::uint32_t logical_pages() const {
    return raw(regions.back().first_page) + regions.back().logical_pages;
  }
  std::uint32_t entries_per_table_page() const { return geometry.page_bytes / sizeof(PhysicalPage); }
};

// Throws InputError with the reason when no such drive can be built.
Layout plan_layout(std::uint64_t size, const GeometryConfig& config);

}  // namespace flashfuse
