// The firmware's only way to the flash. Each read, program and erase here keeps the mapping, the pools, the
// read counts and the spares in step with it. It decides nothing about when to collect or check.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/paged_array.h"
#include "ftl/event_log.h"
#include "ftl/policy_set.h"
#include "ftl/watchlist.h"
#include "nand/flash.h"

namespace flashfuse {

inline constexpr PhysicalPage kUnmapped{~std::uint32_t{0}};

struct Placement {
  DataKind kind = DataKind::host;
  Stream stream = Stream::host;
  Cause cause = Cause::host;
};

class Media {
 public:
  Media(const FirmwareContext& context, const Layout& layout, Flash& flash, PolicySet& policies,
        const Calendar& calendar);

  PhysicalPage locate(LogicalPage page) const { return map_.get(page); }
  LogicalPage next_mapped(LogicalPage from, LogicalPage end) const { return map_.next_set(from, end); }
  void prefetch(LogicalPage page) const { map_.prefetch(page); }

  // Counts as `weight` reads, and may put the superblock on the watchlist.
  PageRead read(PhysicalPage page, Instant start, std::uint32_t weight) {
    PageRead result = flash_.read(page, start, weight, Tally::always);
    Superblock& superblock = count_read(page, result, weight);
    watchlist_.on_read(superblock, watchlist_.part_of(result.lane), result.report);
    return result;
  }

  // For checks and moves, which act on the result themselves.
  PageRead read_for_upkeep(PhysicalPage page, Instant start, Tally tally) {
    PageRead result = flash_.read(page, start, 1, tally);
    count_read(page, result, 1);
    return result;
  }

  // The stress and the count of reads that the firmware had no chance to react to.
  void disturb(PhysicalPage page, std::uint64_t reads);

  // Programs the owner's new home and invalidates its old one. The pool's collector must have made room.
  Instant program(Spare spare, const Placement& placement, Instant start);

  void unmap(LogicalPage page);

  // Erases a superblock that is being collected and has no valid page left.
  Instant erase(SuperblockId id, Instant start);

  // A block has failed with no spare left.
  bool read_only() const { return grown_bad_blocks() > spares_; }
  std::uint32_t grown_bad_blocks() const { return program_failures_ + erase_failures_; }
  BadBlockReport bad_blocks() const;
  std::uint64_t lost_pages() const { return lost_pages_; }

  // Table pages whose part of the mapping has changed, oldest first, and the changes since one was last
  // taken.
  ChangeList<std::uint32_t>& stale_tables() { return stale_tables_; }
  std::uint64_t& unsaved_mappings() { return unsaved_mappings_; }

  Pool& pool(DataKind kind) { return pools_[raw(kind)]; }
  const Pool& pool(DataKind kind) const { return pools_[raw(kind)]; }
  const std::vector<Pool>& pools() const { return pools_; }
  DataKind kind_of(SuperblockId id) const {
    return id < layout_.pool(DataKind::tables).first   ? DataKind::host
           : id < layout_.pool(DataKind::system).first ? DataKind::tables
                                                       : DataKind::system;
  }
  const Superblock& superblock(SuperblockId id) const { return pool(kind_of(id))[id]; }
  Superblock& edit(SuperblockId id) { return pool(kind_of(id)).edit(id); }
  std::uint64_t last_use_number() const { return last_use_number_; }

  const Layout& layout() const { return layout_; }
  CalendarTime today() const { return calendar_.today(); }
  Spare spare(PhysicalPage page) const { return flash_.spare(page); }
  Watchlist& watchlist() { return watchlist_; }
  const Watchlist& watchlist() const { return watchlist_; }
  FlashCounters& counters() { return counters_; }
  const FlashCounters& counters() const { return counters_; }
  EventLog& events() { return events_; }
  const EventLog& events() const { return events_; }

  // The mapping is not saved: loading rebuilds it from the valid pages' spare areas.
  void save(Records& records);
  void load(const Records& records);
  void save_totals(RecordWriter& out) const { out.put(counters_, program_failures_, erase_failures_); }
  void load_totals(RecordReader& in) { in.take_into(counters_, program_failures_, erase_failures_); }

 private:
  Superblock& count_read(PhysicalPage page, const PageRead& result, std::uint32_t weight) {
    const std::uint32_t attempts = 1 + result.report.retries;
    counters_.pages_read += attempts;
    return add_reads(page, result.lane, std::uint64_t{weight} * attempts);
  }

  Superblock& add_reads(PhysicalPage page, std::uint32_t lane, std::uint64_t reads) {
    Superblock& read_from = edit(layout_.geometry.superblock_of(page));
    read_from.reads += reads;
    read_from.counters[watchlist_.part_of(lane)].reads += reads;
    return read_from;
  }

  Superblock& destination(const Placement& placement);
  void remap(LogicalPage page, PhysicalPage home, DataKind kind);
  void report_bad_block(SuperblockId id, std::string_view operation);
  void rebuild_map(const Superblock& holder);

  const Layout& layout_;
  Flash& flash_;
  PolicySet& policies_;
  const Calendar& calendar_;
  Watchlist watchlist_;
  EventLog events_;
  std::vector<Pool> pools_;
  PagedArray<PhysicalPage, kUnmapped> map_;
  ChangeList<std::uint32_t> stale_tables_;
  std::uint64_t unsaved_mappings_ = 0;
  FlashCounters counters_;
  std::uint64_t last_use_number_ = 0;
  std::uint64_t lost_pages_ = 0;
  std::uint32_t spares_;  // when the drive was new
  std::uint32_t program_failures_ = 0;
  std::uint32_t erase_failures_ = 0;
  bool respects_retention_;
};

}  // namespace flashfuse
