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
constexpr std::uint64_t kLongestBlock = 768;
constexpr std::uint32_t kWidestSuperblock = 64;

// Beyond the usable pages and the open superblocks: one for host writes while a victim is being moved, one
// for its copies, two for a move that a crash cut short, and one for pages wasted by failed programs.
constexpr std::uint32_t kCollectorReserve = 5;

std::uint64_t divide_up(std::uint64_t total, std::uint64_t part) { return (total + part - 1) / part; }

void check_size(std::uint64_t size, const GeometryConfig& config) {
  if (!std::has_single_bit(config.page_bytes)) {
    throw InputError("geometry.page_size must be a power of two, not {}", config.page_bytes);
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

// Small drives get narrow superblocks of short blocks, so that the collector still has many to choose from.
GeometryShape choose_shape(std::uint64_t pages, const GeometryConfig& config) {
  GeometryShape shape{.page_bytes = static_cast<std::uint32_t>(config.page_bytes),
                      .bits_per_cell = config.bits_per_cell,
                      .pages_per_block = config.pages_per_block,
                      .width = config.superblock_width,
                      .channels = config.channels,
                      .dies = config.channels * config.dies_per_channel};
  const std::uint64_t wanted_pages = pages / kWantedSuperblocks;
  if (shape.width == 0) {
    const std::uint64_t block = shape.pages_per_block != 0 ? shape.pages_per_block : kShortestBlock;
    shape.width = static_cast<std::uint32_t>(std::bit_floor(
        std::clamp<std::uint64_t>(wanted_pages / block, 1, std::min(shape.dies, kWidestSuperblock))));
  }
  if (shape.pages_per_block == 0) {
    const std::uint64_t block = std::clamp(wanted_pages / shape.width, kShortestBlock, kLongestBlock);
    shape.pages_per_block = static_cast<std::uint32_t>(block - block % shape.bits_per_cell);
  }
  return shape;
}

void check_shape(std::uint64_t pages, const GeometryShape& shape) {
  if (shape.width > shape.dies) {
    throw InputError(
        "geometry.superblock_width is {}, but its blocks must be on different dies and there are {}",
        shape.width, shape.dies);
  }
  if (shape.pages_per_block % shape.bits_per_cell != 0 || shape.pages_per_block < 2 * shape.bits_per_cell) {
    throw InputError("geometry.pages_per_block is {}, but a block is two or more whole wordlines of {} pages",
                     shape.pages_per_block, shape.bits_per_cell);
  }
  const std::uint64_t superblock_pages = std::uint64_t{shape.width} * shape.pages_per_block;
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

PoolLayout internal_pool(DataKind kind, const PoolLayout& before, std::uint64_t pages,
                         std::uint64_t capacity) {
  const std::uint64_t usable = 2 * pages * kCopies + capacity;
  return {
      .kind = kind,
      .first = SuperblockId{raw(before.first) + before.superblocks},
      .superblocks = static_cast<std::uint32_t>(divide_up(usable, capacity)) + kCopies + kCollectorReserve,
      .first_page = before.first_page + before.logical_pages,
      .logical_pages = static_cast<std::uint32_t>(kCopies * pages),
      .usable_pages = usable};
}

}  // namespace

Layout plan_layout(std::uint64_t size, const GeometryConfig& config) {
  check_size(size, config);
  const std::uint64_t pages = size / config.page_bytes;
  GeometryShape shape = choose_shape(pages, config);
  check_shape(pages, shape);

  const std::uint64_t capacity = std::uint64_t{shape.width} * shape.pages_per_block;
  const double usable = std::ceil(static_cast<double>(pages) * (1 + config.overprovision));
  if (usable >= 0x1p32) {
    throw too_large(size);
  }
  // Open superblocks cannot be collected, so a small drive must not have many.
  constexpr std::uint64_t kSuperblocksPerWay = 32;
  PoolLayout host{.logical_pages = static_cast<std::uint32_t>(pages),
                  .usable_pages = static_cast<std::uint64_t>(usable),
                  .host_ways = static_cast<std::uint32_t>(std::clamp<std::uint64_t>(
                      pages / capacity / kSuperblocksPerWay, 1, config.open_superblocks))};
  host.superblocks = static_cast<std::uint32_t>(divide_up(host.usable_pages, capacity)) + kStreams +
                     (host.host_ways - 1) + kCollectorReserve;

  const std::uint64_t slc_capacity = capacity / shape.bits_per_cell;
  const std::uint64_t table_pages = divide_up(pages, shape.page_bytes / sizeof(PhysicalPage));
  const PoolLayout tables = internal_pool(DataKind::tables, host, table_pages, slc_capacity);
  const PoolLayout system = internal_pool(DataKind::system, tables, kSystemPages, slc_capacity);
  shape.first_slc_mode = tables.first;
  shape.superblocks = raw(system.first) + system.superblocks;

  const Geometry geometry(shape);
  if (geometry.page_numbers() >= std::uint64_t{1} << 32) {
    throw too_large(size);
  }
  return {.geometry = geometry,
          .pools = {host, tables, system},
          .spare_blocks = static_cast<std::uint32_t>(std::ceil(config.spare_blocks * geometry.blocks()))};
}

}  // namespace flashfuse
