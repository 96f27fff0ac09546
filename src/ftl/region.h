// A fixed range of superblocks for one kind of data, which its pools share: which are free, how worn they
// are, and how much room is left. Only a Pool changes it.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <utility>

#include "ftl/superblock.h"

namespace flashfuse {

class Region {
 public:
  using ByWear = std::set<std::pair<std::uint32_t, SuperblockId>>;  // erase count first

  Region(const RegionLayout& layout, const SuperblockTable& table)
      : layout_(layout), superblocks_(std::span(table.all).subspan(raw(layout.first), layout.superblocks)) {
    reindex();
  }

  const RegionLayout& layout() const { return layout_; }
  std::span<const Superblock> superblocks() const { return superblocks_; }
  const ByWear& free() const { return free_; }
  const ByWear& closed() const { return closed_; }
  const std::map<std::uint64_t, SuperblockId>& in_order_of_use() const { return in_use_; }
  std::uint32_t lowest_wear() const { return wear_census_.begin()->first; }
  std::uint32_t highest_wear() const { return wear_census_.rbegin()->first; }
  double mean_wear() const;
  std::uint64_t programs() const { return programs_; }

  // Programmed pages. A superblock counts as full once it is closed, or as soon as a pool borrows it.
  std::uint64_t committed_pages() const { return committed_pages_; }
  bool can_lend() const { return committed_pages_ + layout_.superblock_pages <= layout_.usable_pages; }

  // How many borrowed superblocks may be open, so that GC keeps half of the overprovision.
  std::uint64_t most_open_on_loan() const {
    return (layout_.usable_pages - layout_.logical_pages) / layout_.superblock_pages / 2;
  }

  // After superblocks were loaded, or their erase counts were changed from outside.
  void reindex();

 private:
  friend class Pool;

  RegionLayout layout_;
  std::span<const Superblock> superblocks_;
  ByWear free_;
  ByWear closed_;
  std::map<std::uint64_t, SuperblockId> in_use_;
  std::map<std::uint32_t, std::uint32_t> wear_census_;  // superblocks at each erase count
  std::uint64_t programs_ = 0;
  std::uint64_t committed_pages_ = 0;
};

}  // namespace flashfuse
