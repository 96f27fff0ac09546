#include "ftl/layout.h"

#include <algorithm>
#include <cmath>

#include "base/error.h"
#include "base/units.h"

namespace flashfuse {
namespace {

constexpr std::uint64_t kSmallestDrive = kMiB;
constexpr std::uint64_t kFewestSuperblocks = 8;
constexpr std::uint64_t kWantedSuperblocks = 128;
constexpr std::uint64_t kShortestBlock = 24;
constexpr std::uint64_t kFewestWordlines = 2;
constexpr std::uint32_t kWidestSuperblock = 64;
constexpr std::uint64_t kSmallestMapCache = 2;  // pages

// Beyond the usable pages and the open superblocks: one for host writes while a victim is being moved, one
// for its copies, two for a move that a crash cut short, and one for pages wasted by failed programs.
constexpr std::uint32_t kCollectorReserve = 5;

std::uint64_t divide_up(std::uint64_t total, std::uint64_t part) { return (total + part - 1) / part; }

void check_size(std::uint64_t size, const GeometryConfig& config) {
  if (!std::has_single_bit(config.page_bytes)) {
    throw InputError("geometry.page_size must be a power of two, not {}", config.page_bytes);
  }
  if (config.flash_page_bytes != 0 &&
      (!std::has_single_bit(config.flash_page_bytes) || config.flash_page_bytes < config.page_bytes)) {
    throw InputError(
        "geometry.flash_page_size must be a power of two and at least geometry.page_size ({}), not {}",
        config.page_bytes, config.flash_page_bytes);
  }
  if (!std::has_single_bit(config.planes)) {
    throw InputError("geometry.planes must be a power of two, not {}", config.planes);
  }
  if (size < kSmallestDrive) {
    throw InputError("a size of {} is too small: a drive holds at least {}", format_size(size),
                     format_size(kSmallestDrive));
  }
  if (size % config.page_bytes != 0) {
    throw InputError("a size of {} bytes is not a whole number of {} pages", size,
                     format_size(config.page_bytes));
  }
}

// A scale model has about as many superblocks as the real drive, and each as wide: so the same parallelism,
// and the same share of its flash in reserve. Only its blocks are shorter.
std::uint64_t scaled_block(std::uint64_t size, const GeometryConfig& config) {
  const std::uint64_t chip_wordlines = config.chip_pages_per_block / config.bits_per_cell;
  return config.bits_per_cell *
         std::max(std::min(chip_wordlines * size / config.full_size, chip_wordlines), kFewestWordlines);
}

// Small drives get narrow superblocks of short blocks, so that the collector still has many to choose from.
GeometryShape choose_shape(std::uint64_t size, const GeometryConfig& config) {
  const std::uint64_t flash_page_bytes = std::max(config.flash_page_bytes, config.page_bytes);
  GeometryShape shape{.page_bytes = static_cast<std::uint32_t>(config.page_bytes),
                      .packing = static_cast<std::uint32_t>(flash_page_bytes / config.page_bytes),
                      .bits_per_cell = config.bits_per_cell,
                      .flash_pages_per_block = config.pages_per_block,
                      .width = config.superblock_width,
                      .channels = config.channels,
                      .dies = config.channels * config.dies_per_channel,
                      .planes = config.planes,
                      .whole_wordlines = config.whole_wordlines};
  std::uint32_t& block = shape.flash_pages_per_block;
  if (config.full_size != 0) {
    block = block != 0 ? block : static_cast<std::uint32_t>(scaled_block(size, config));
    shape.erase_scale = std::min(1.0, static_cast<double>(block) / config.chip_pages_per_block);
  }
  const std::uint64_t wanted_pages = size / flash_page_bytes / kWantedSuperblocks;
  if (shape.width == 0) {
    shape.width = static_cast<std::uint32_t>(std::bit_floor(
        std::clamp<std::uint64_t>(wanted_pages / (block != 0 ? block : kShortestBlock), shape.planes,
                                  std::min(shape.dies * shape.planes, kWidestSuperblock))));
  }
  if (block == 0) {
    const std::uint64_t longest = std::min<std::uint64_t>(
        std::max(wanted_pages / shape.width, kShortestBlock), config.chip_pages_per_block);
    block = static_cast<std::uint32_t>(longest - longest % shape.bits_per_cell);
  }
  return shape;
}

void check_shape(std::uint64_t pages, const GeometryShape& shape) {
  if (shape.width > shape.dies * shape.planes) {
    throw InputError(
        "geometry.superblock_width is {}, but its blocks must be on different {} and there are {}",
        shape.width, shape.planes == 1 ? "dies" : "planes", shape.dies * shape.planes);
  }
  if (shape.width % shape.planes != 0) {
    throw InputError(
        "geometry.superblock_width is {}, but a superblock takes all {} planes of each of its dies",
        shape.width, shape.planes);
  }
  if (shape.flash_pages_per_block % shape.bits_per_cell != 0 ||
      shape.flash_pages_per_block < kFewestWordlines * shape.bits_per_cell) {
    throw InputError("geometry.pages_per_block is {}, but a block is two or more whole wordlines of {} pages",
                     shape.flash_pages_per_block, shape.bits_per_cell);
  }
  const std::uint64_t superblock_pages = shape.pages_in(CellMode::native);
  if (pages < kFewestSuperblocks * superblock_pages) {
    throw InputError(
        "a size of {} is too small for superblocks of {}: it takes at least {} of them, so {}. Raise the "
        "size, or "
        "lower geometry.pages_per_block or geometry.superblock_width",
        format_size(pages * shape.page_bytes), format_size(superblock_pages * shape.page_bytes),
        kFewestSuperblocks, format_size(kFewestSuperblocks * superblock_pages * shape.page_bytes));
  }
}

InputError too_large(std::uint64_t size) {
  return InputError(
      "a size of {} is too large: flash pages are numbered in 32 bits. A larger geometry.page_size "
      "or a lower geometry.overprovision allows more",
      format_size(size));
}

// In pages, for a drive of that size.
std::uint64_t scaled_cache(std::uint64_t bytes, std::uint64_t size, const GeometryConfig& config) {
  const double scale =
      config.full_size == 0 ? 1 : static_cast<double>(size) / static_cast<double>(config.full_size);
  return static_cast<std::uint64_t>(
      std::ceil(static_cast<double>(bytes) * scale / static_cast<double>(config.page_bytes)));
}

void check_slc_cache(std::uint64_t size, const GeometryConfig& config) {
  const std::uint64_t whole = config.full_size == 0 ? size : config.full_size;
  if (config.bits_per_cell == 1) {
    throw InputError(
        "geometry.cell is slc, so an SLC cache would gain nothing: set slc_cache.static and "
        "slc_cache.dynamic to none");
  }
  if (std::max(config.static_cache_bytes, config.dynamic_cache_bytes) > whole) {
    throw InputError("slc_cache.static and slc_cache.dynamic cannot exceed the drive's {}",
                     format_size(whole));
  }
}

RegionLayout metadata_region(DataKind kind, const RegionLayout& before, std::uint64_t pages,
                             std::uint32_t capacity) {
  const std::uint64_t usable = 2 * pages * kCopies + capacity;
  return {
      .kind = kind,
      .first = SuperblockId{raw(before.first) + before.superblocks},
      .superblocks = static_cast<std::uint32_t>(divide_up(usable, capacity)) + kCopies + kCollectorReserve,
      .superblock_pages = capacity,
      .first_page = before.first_page + before.logical_pages,
      .logical_pages = static_cast<std::uint32_t>(kCopies * pages),
      .usable_pages = usable};
}

}  // namespace

Layout plan_layout(std::uint64_t size, const GeometryConfig& config) {
  check_size(size, config);
  const std::uint64_t pages = size / config.page_bytes;
  GeometryShape shape = choose_shape(size, config);
  check_shape(pages, shape);

  const std::uint32_t capacity = shape.pages_in(CellMode::native);
  const double usable = std::ceil(static_cast<double>(pages) * (1 + config.overprovision));
  if (usable >= 0x1p32) {
    throw too_large(size);
  }
  // Open superblocks cannot be collected, so a small drive must not have many.
  constexpr std::uint64_t kSuperblocksPerWay = 32;
  const auto ways = static_cast<std::uint32_t>(
      std::clamp<std::uint64_t>(pages / capacity / kSuperblocksPerWay, 1, config.open_superblocks));
  const std::uint32_t streams = kStreams + ways - 1;
  RegionLayout host{.superblock_pages = capacity,
                    .logical_pages = static_cast<std::uint32_t>(pages),
                    .usable_pages = static_cast<std::uint64_t>(usable)};
  host.superblocks =
      static_cast<std::uint32_t>(divide_up(host.usable_pages, capacity)) + streams + kCollectorReserve;

  const std::uint32_t slc_capacity = shape.pages_in(CellMode::slc);
  const std::uint64_t static_cache = scaled_cache(config.static_cache_bytes, size, config);
  const std::uint64_t dynamic_cache = scaled_cache(config.dynamic_cache_bytes, size, config);
  PoolLayout cache{PoolId::cache, DataKind::host, CellMode::dynamic_slc, streams, streams + 2 * ways, ways};
  if (static_cache + dynamic_cache > 0) {
    check_slc_cache(size, config);
    // Beyond the static part: the open superblocks, and the one that is being folded.
    cache.dedicated =
        std::max(static_cast<std::uint32_t>(divide_up(static_cache, slc_capacity)), ways) + ways + 1;
    // Folding a dedicated superblock takes room and frees none, so GC needs one more in reserve.
    host.superblocks += cache.dedicated + 1;
  }
  const std::uint64_t table_pages = divide_up(pages, shape.page_bytes / sizeof(PhysicalPage));
  const RegionLayout tables = metadata_region(DataKind::tables, host, table_pages, slc_capacity);
  const RegionLayout system = metadata_region(DataKind::system, tables, kSystemPages, slc_capacity);
  shape.superblocks = raw(system.first) + system.superblocks;
  if (std::uint64_t{shape.superblocks} << shape.offset_bits() >= std::uint64_t{1} << 32) {
    throw too_large(size);
  }
  return {
      .geometry = shape,
      .regions = {host, tables, system},
      .pools = {{PoolId::host, DataKind::host, CellMode::native, streams, 0, ways},
                {PoolId::tables, DataKind::tables, CellMode::slc, kCopies},
                {PoolId::system, DataKind::system, CellMode::slc, kCopies},
                {PoolId::reserve, DataKind::host, CellMode::native, ways, streams, 1, false, PoolId::host},
                {PoolId::lsb_reserve, DataKind::host, CellMode::native, ways, streams + ways, 1, true,
                 PoolId::host},
                cache},
      .spare_blocks = static_cast<std::uint32_t>(std::ceil(config.spare_blocks * shape.blocks())),
      .static_cache_pages = static_cache,
      .dynamic_cache_pages = dynamic_cache,
      .map_cache_pages = config.map_cache_bytes == 0
                             ? 0
                             : static_cast<std::uint32_t>(std::max(
                                   scaled_cache(config.map_cache_bytes, size, config), kSmallestMapCache))};
}

}  // namespace flashfuse
