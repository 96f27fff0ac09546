// The superblocks of one kind of data, indexed for the questions that allocation and collection ask, so that
// no request has to search the drive. It is bookkeeping only: it never touches the flash.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "base/change_list.h"
#include "ftl/config.h"
#include "ftl/victim_index.h"

namespace flashfuse {

class Pool {
 public:
  using ByWear = std::set<std::pair<std::uint32_t, SuperblockId>>;  // erase count first

  // `starting_wear` has each superblock's erase count. Read counts are kept for `counters` parts of each.
  Pool(const FirmwareContext& context, const PoolLayout& layout,
       const std::vector<std::uint32_t>& starting_wear, std::uint32_t counters);

  // For policies.
  const PoolLayout& layout() const { return layout_; }
  std::uint32_t capacity() const { return capacity_; }  // pages in a superblock
  const std::vector<Superblock>& superblocks() const { return superblocks_; }
  const Superblock& operator[](SuperblockId id) const { return superblocks_[raw(id) - raw(layout_.first)]; }
  // Null when the stream's next page opens one.
  const Superblock* open_in(Stream stream) const {
    const SuperblockId id = slots_[raw(stream)];
    return id == kNoSuperblock ? nullptr : &(*this)[id];
  }
  const ByWear& free() const { return free_; }
  const ByWear& closed() const { return closed_; }
  const std::map<std::uint64_t, SuperblockId>& in_order_of_use() const { return in_use_; }
  // Of the closed superblocks: the fewest valid pages (capacity() if none has less), and the one with that
  // many
  // that has gone longest without a change (or null).
  std::uint32_t fewest_valid() const { return victims_.fewest_valid(); }
  const Superblock* longest_unchanged_with(std::uint32_t valid) const {
    return victims_.longest_unchanged_with(valid);
  }
  std::uint64_t programs() const { return programs_; }
  std::uint32_t lowest_wear() const { return wear_census_.begin()->first; }
  std::uint32_t highest_wear() const { return wear_census_.rbegin()->first; }
  double mean_wear() const;
  std::uint32_t highest_starting_wear() const { return highest_starting_wear_; }

  // The host stream and each tier of the reserve have layout().host_ways ways, which are streams of their
  // own.
  static Stream host_stream(std::uint32_t way) {
    return way == 0 ? Stream::host : static_cast<Stream>(kStreams + way - 1);
  }
  Stream host_stream() const { return host_stream(turn_); }  // the way whose turn it is
  std::uint32_t ordinary_streams() const { return kStreams + layout_.host_ways - 1; }
  Stream reserve_stream(Tier tier, std::uint32_t way) const {
    return static_cast<Stream>(ordinary_streams() + raw(tier) * layout_.host_ways + way);
  }
  bool in_reserve(const Superblock& superblock) const { return superblock.slot >= ordinary_streams(); }
  bool in_fast_tier(const Superblock& superblock) const {
    return superblock.slot >= raw(reserve_stream(Tier::fast, 0));
  }

  // The layout has a superblock to spare for each ordinary stream, and none for the reserve. So one that
  // opens there counts as full at once, and may open only if that leaves nothing to collect.
  bool has_room_for_reserve() const { return committed_pages() + capacity_ <= layout_.usable_pages; }
  bool can_open_in_reserve() const {
    return has_room_for_reserve() && open_in_reserve_ < layout_.most_open_in_reserve;
  }
  std::uint64_t committed_pages() const { return used_pages_ + set_aside_; }
  std::uint64_t reserve_programs() const { return reserve_programs_; }  // since the drive was loaded

  // Programmed pages, with closed superblocks counted as full.
  std::uint64_t used_pages() const { return used_pages_; }
  std::uint64_t valid_pages() const { return valid_pages_; }

  // The life of a superblock, in order.
  Superblock& open(Stream stream, SuperblockId id, std::uint64_t use_number, CalendarTime today);
  Superblock* destination(Stream stream) {
    const SuperblockId id = slots_[raw(stream)];
    return id == kNoSuperblock ? nullptr : &at(id);
  }
  // Closes it after its last page. A way of the host stream takes no more than the rest of its turn.
  void add_pages(Superblock& superblock, std::uint32_t count, bool valid);
  void set_valid(SuperblockId id, std::uint32_t offset, bool valid);  // it must be a change
  void begin_collecting(SuperblockId id);                             // open or closed
  void invalidate_collected(SuperblockId id, std::span<const std::uint32_t> offsets);
  void abandon_collecting(SuperblockId id);
  void release(SuperblockId id);  // after its erase

  Superblock& edit(SuperblockId id) {
    changed_.mark(raw(id) - raw(layout_.first));
    return at(id);
  }

  // For saving: each superblock that has changed since it was last taken, then null.
  const Superblock* take_changed() { return take(changed_); }
  const Superblock* take_with_changed_pages() { return take(changed_pages_); }

  // For loading: set the superblocks up, then rebuild the indexes.
  Superblock& for_loading(SuperblockId id) { return at(id); }
  std::uint32_t slots() const { return ordinary_streams() + kTiers * layout_.host_ways; }
  void prepare(Superblock& superblock) const;
  void rebuild_indexes();

 private:
  const Superblock* take(ChangeList<std::uint32_t>& list) const {
    return list.empty() ? nullptr : &superblocks_[list.take()];
  }
  Superblock& at(SuperblockId id) { return superblocks_[raw(id) - raw(layout_.first)]; }
  void index_open(const Superblock& superblock);
  [[gnu::noinline]] void close(Superblock& superblock);
  void index_closed(Superblock& superblock);
  void mark_pages_changed(SuperblockId id) { changed_pages_.mark(raw(id) - raw(layout_.first)); }

  const FirmwareContext& context_;
  PoolLayout layout_;
  std::uint32_t capacity_;
  std::uint32_t program_unit_;
  std::uint32_t counters_;
  std::vector<Superblock> superblocks_;
  std::vector<SuperblockId> slots_;  // what each stream has open
  std::uint32_t turn_ = 0;           // among the host stream's ways
  ByWear free_;
  ByWear closed_;
  std::map<std::uint64_t, SuperblockId> in_use_;
  std::map<std::uint32_t, std::uint32_t> wear_census_;  // superblocks at each erase count
  VictimIndex victims_;
  std::uint32_t highest_starting_wear_ = 0;
  std::uint64_t programs_ = 0;
  std::uint64_t used_pages_ = 0;
  std::uint64_t valid_pages_ = 0;
  std::uint32_t open_in_reserve_ = 0;
  std::uint64_t set_aside_ = 0;  // their unprogrammed pages
  std::uint64_t reserve_programs_ = 0;
  ChangeList<std::uint32_t> changed_;
  ChangeList<std::uint32_t> changed_pages_;
};

}  // namespace flashfuse
