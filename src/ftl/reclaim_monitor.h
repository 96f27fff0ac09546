// Which superblocks need a check or a refresh. It hears of every read, asks the reclaim policy when a read
// count falls due, and keeps the queues. Maintenance does the work.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "ftl/calendar.h"
#include "ftl/policy.h"
#include "ftl/work_queue.h"

namespace flashfuse {

// Wordlines of one block that are to be refreshed by themselves.
struct WordlineRefresh {
  SuperblockId id{};
  std::uint64_t use_number = 0;
  std::uint32_t block = 0;
  std::vector<std::uint32_t> wordlines;
  std::uint32_t error_bits = 0;
};

class ReclaimMonitor {
 public:
  ReclaimMonitor(const FirmwareContext& context, ReclaimPolicy& policy, const Calendar& calendar);

  // Sub-superblocks.
  std::uint32_t parts() const { return parts_; }
  std::uint32_t part_of(std::uint32_t block) const { return part_of_block_[block]; }

  // For every read. Wordlines are listed only once a count is high enough to be worth the memory.
  void count(Superblock& superblock, Wordline wordline, std::uint64_t reads) const {
    ReadCounter& counter = superblock.counters[part_of(wordline.block)];
    superblock.reads += reads;
    counter.reads += reads;
    if (counter.reads > lists_from_ && reads > 0) {
      counter.wordlines.add(wordline, reads, superblock.state == SuperblockState::open,
                            config_.reclaim.wordline_counters);
    }
  }

  // True if `count` would do the same for that many reads wherever in the superblock they were.
  bool counts_alike(const Superblock& superblock, std::uint64_t reads) const {
    return parts_ == 1 && superblock.counters.front().reads + reads <= lists_from_;
  }

  // After a read has been counted. Not for the reads of a check or a move, which must not feed themselves.
  void on_read(Superblock& superblock, Wordline wordline, const EccReport& report) {
    const std::uint32_t part = part_of(wordline.block);
    if (report.error_bits >= refresh_level_) {
      on_errors(superblock, wordline, {report.error_bits, report.uncorrectable});
    }
    if (superblock.counters[part].reads >= superblock.counters[part].due) {
      on_due(superblock, part);
    }
  }

  ReadStats stats(const Superblock& superblock, std::uint32_t part) const;

  // Applies what a check found in one part, and the policy's decision on it. True when the superblock should
  // be refreshed.
  bool on_checked(Superblock& superblock, std::uint32_t part, const CheckResult& result,
                  const std::optional<ReclaimDecision>& decision);

  // Its erase ends all concern.
  void forget(SuperblockId id);

  WorkQueue& checks() { return checks_; }
  WorkQueue& refreshes() { return refreshes_; }
  const WorkQueue& checks() const { return checks_; }
  const WorkQueue& refreshes() const { return refreshes_; }

  // Superblocks that cannot wait for their turn. Taking empties the list.
  bool has_urgent() const {
    return !urgent_checks_.empty() || !urgent_refreshes_.empty() || !wordline_refreshes_.empty();
  }
  std::vector<SuperblockId> take_urgent_checks() { return std::exchange(urgent_checks_, {}); }
  std::vector<SuperblockId> take_urgent_refreshes() { return std::exchange(urgent_refreshes_, {}); }
  std::vector<WordlineRefresh> take_wordline_refreshes() { return std::exchange(wordline_refreshes_, {}); }

  // Checks that the policy has set a date for.
  CalendarTime next_recheck() const { return rechecks_.empty() ? kNoDate : rechecks_.begin()->first; }
  void queue_next_recheck();
  void cancel_recheck(SuperblockId id);

 private:
  [[gnu::noinline]] void on_errors(const Superblock& superblock, Wordline wordline,
                                   const CheckResult& result);
  void queue_check(SuperblockId id, std::uint32_t part, bool urgent);
  [[gnu::noinline]] void on_due(Superblock& superblock, std::uint32_t part);
  bool just_refreshed(const Superblock& superblock) const;
  void set_recheck(SuperblockId id, CalendarTime date);

  const FirmwareConfig& config_;
  const DisturbWeights& weights_;
  ReclaimPolicy& policy_;
  const Calendar& calendar_;
  std::uint32_t parts_;
  std::vector<std::uint32_t> part_of_block_;
  std::uint32_t refresh_level_;
  std::uint64_t lists_from_;
  WorkQueue checks_;
  WorkQueue refreshes_;
  std::vector<SuperblockId> urgent_checks_;
  std::vector<SuperblockId> urgent_refreshes_;
  std::vector<WordlineRefresh> wordline_refreshes_;
  std::set<std::pair<CalendarTime, SuperblockId>> rechecks_;
  std::map<SuperblockId, CalendarTime> recheck_dates_;
};

}  // namespace flashfuse
