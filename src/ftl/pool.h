// A set of superblocks with one cell mode, their write streams and their GC victims. A superblock joins when
// a stream opens it, and goes back to its region at its erase. A pool is bookkeeping: it never touches flash.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ftl/config.h"
#include "ftl/region.h"
#include "ftl/victim_index.h"

namespace flashfuse {

class Pool {
 public:
  // Keeps references to all but `layout`. `collected_with` is null if it has GC victims of its own.
  Pool(const FirmwareContext& context, const PoolLayout& layout, SuperblockTable& table, Region& region,
       Pool* collected_with);

  const PoolLayout& layout() const { return layout_; }
  const Region& region() const { return region_; }
  std::uint32_t capacity() const { return capacity_; }                        // pages in a superblock
  const Superblock& operator[](SuperblockId id) const { return table_[id]; }  // of any pool
  std::uint64_t valid_pages() const { return valid_pages_; }
  std::uint64_t programs() const { return programs_; }      // since the drive was loaded
  std::uint64_t used_pages() const { return used_pages_; }  // a closed superblock counts as full
  std::uint32_t superblocks() const { return members_; }
  std::uint32_t open_superblocks() const { return open_; }
  std::uint32_t superblocks_on_loan() const { return members_ - std::min(members_, layout_.dedicated); }

  // Null when the stream's next page opens one.
  Superblock* open_in(Stream stream) { return streams_[raw(stream)]; }
  const Superblock* open_in(Stream stream) const { return streams_[raw(stream)]; }
  static Stream host_stream(std::uint32_t way) {
    return way == 0 ? Stream::host : static_cast<Stream>(kStreams + way - 1);
  }
  Stream host_stream() const { return host_stream(turn_); }  // the way whose turn it is

  // Of the GC victims: the fewest valid pages (capacity() if none has fewer); the one with that many that has
  // gone longest without a change; and the one that was opened first. Either is null if there is none.
  std::uint32_t fewest_valid() const { return victims_->fewest_valid(); }
  const Superblock* longest_unchanged_with(std::uint32_t valid) const {
    return victims_->longest_unchanged_with(valid);
  }
  const Superblock* oldest_victim() const;

  // The life of a superblock, in order. `add_pages` closes it after its last page.
  Superblock& open(Stream stream, SuperblockId id, std::uint64_t use_number, CalendarTime today);
  void add_pages(Superblock& superblock, std::uint32_t count, bool valid);
  void set_valid(SuperblockId id, std::uint32_t offset, bool valid);
  void begin_collecting(SuperblockId id);
  void invalidate_collected(SuperblockId id, std::span<const std::uint32_t> offsets);
  void abandon_collecting(SuperblockId id);
  void release(SuperblockId id, std::uint32_t cycles);  // after its erase, which added that much wear

  // For loading: `prepare` before a superblock's counts are read, then `adopt` in the order of `changed_at`.
  void prepare(Superblock& superblock) const;
  void adopt(Superblock& superblock);

 private:
  Superblock& edit_pages(SuperblockId id) {
    table_.changed_pages.mark(id);
    return table_.all[raw(id)];
  }
  [[gnu::noinline]] void close(Superblock& superblock);
  void index_closed(Superblock& superblock);

  const FirmwareContext& context_;
  PoolLayout layout_;
  SuperblockTable& table_;
  Region& region_;
  std::uint32_t capacity_;
  std::uint32_t program_unit_;
  bool borrows_;
  std::shared_ptr<VictimIndex> victims_;
  std::vector<Superblock*> streams_;  // what each has open
  std::uint32_t members_ = 0;
  std::uint32_t open_ = 0;
  std::uint32_t turn_ = 0;  // among the host stream's ways
  std::uint64_t programs_ = 0;
  std::uint64_t used_pages_ = 0;
  std::uint64_t valid_pages_ = 0;
};

}  // namespace flashfuse
