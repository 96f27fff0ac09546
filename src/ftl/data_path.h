// The host's reads, writes, trims and flushes of logical pages, and the rewrites that they lead to.
// No time given to it may be before the calendar's.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "ftl/garbage_collector.h"
#include "ftl/metadata.h"
#include "ftl/promoter.h"
#include "ftl/rewrite_queue.h"

namespace flashfuse {

enum class ReadSource : std::uint8_t { nowhere, buffer, flash };

// An unwritten or trimmed page comes from nowhere, as zeros.
struct LogicalRead {
  PageRead read;
  PageContent content;
  PhysicalPage home = kUnmapped;
  ReadSource source = ReadSource::nowhere;
};

// The copy of a page that a write or trim made stale. It stays on the flash until its superblock is erased.
struct StaleCopy {
  PhysicalPage home = kUnmapped;  // for a page that was unwritten or trimmed
  std::uint64_t use_number = 0;   // of its superblock
  WriteSequence sequence = WriteSequence::zeros;
};

struct HostWrite {
  LogicalPage page{};
  PageContent content;
  Instant entered;       // the buffer, as `admit_write` said
  Instant ready;         // to be programmed: later, if it had to be merged with old data
  bool waiting = false;  // earlier requests are still queued
};

struct LogicalWrite {
  Instant acknowledged;
  StaleCopy replaced;
};

class DataPath {
 public:
  // `collector` is that of host data. Keeps references to all.
  DataPath(const FirmwareContext& context, FtlState& state, Media& media, PolicySet& policies,
           GarbageCollector& collector, Metadata& metadata);

  // These look at the L2P map without taking time or disturbing anything.
  PhysicalPage home_of(LogicalPage page) const { return state_.l2p.locate(page); }
  LogicalPage next_mapped(LogicalPage from, LogicalPage end) const {
    return state_.l2p.next_mapped(from, end);
  }
  void prefetch_map(LogicalPage page) const { state_.l2p.prefetch(page); }

  // Starts loading what a read or a write of these pages will need, beyond their part of the L2P map.
  void prefetch(LogicalPage first, std::uint32_t pages, bool reads) const;

  void note_host_read(LogicalPage first, std::uint32_t pages) {
    state_.hot.note_read(first, pages);
    promoter_.begin_read();
  }
  LogicalRead read_for_host(LogicalPage page, Instant start);
  LogicalRead read_for_merge(LogicalPage page, Instant start);  // not a host read: no policy hears of it

  LogicalPage owner_of(PhysicalPage home) const { return media_.oob(home).owner; }

  // When a page that arrives then gets its slot in the write buffer.
  Instant admit_write(Instant arrival);

  // None when the drive is read-only.
  std::optional<LogicalWrite> write(const HostWrite& write);

  StaleCopy trim(LogicalPage page, Instant& at);  // moves `at` to when it ends

  // Has every buffered page programmed, padding where it must. Returns when that ends.
  Instant flush();

  // Makes the stale copy the page's content again, with all the errors that it has. Returns what that
  // makes stale in turn.
  bool can_revert_to(const StaleCopy& copy) const;
  StaleCopy revert(LogicalPage page, const StaleCopy& copy);

  // Once the host has its data: writes again the pages that the write-back policy chose.
  void write_back();

  // Idle work. Each `run` returns when its work ends.
  bool has_rewrites() const { return !rewrites_.empty(); }
  Instant run_rewrite();
  Instant padding_due() const;
  Instant run_padding();
  bool has_promotions() const { return promoter_.has_work(); }
  Instant run_promotion() { return promoter_.run(); }
  bool has_cache_work() const { return state_.slc_cache.exists() && collector_.has_cache_work(); }
  Instant run_cache_work() {
    collector_.begin_cache_work();
    return collector_.step(now());
  }

  void lose_power();

 private:
  Instant now() const { return state_.calendar.now(); }
  LogicalRead read(LogicalPage page, Instant start, std::uint32_t weight);
  enum class Access : std::uint8_t { read, change };
  PhysicalPage look_up(LogicalPage page, Access access, Instant& at, std::uint32_t weight = 1);
  StaleCopy copy_at(PhysicalPage home) const;
  PageProgram place(const Oob& oob, Cause cause, Instant ready, bool cached = false);
  Instant write_again(LogicalPage page, Instant ready);
  void pad_longest_waiting(Instant start);

  const FirmwareContext& context_;
  FtlState& state_;
  Media& media_;
  PolicySet& policies_;
  GarbageCollector& collector_;
  Metadata& metadata_;
  RewriteQueue rewrites_;
  Promoter promoter_;
  std::vector<std::pair<LogicalPage, Instant>> write_backs_;
};

}  // namespace flashfuse
