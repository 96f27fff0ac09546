// The controller's write buffer. A host page is acknowledged once it has a slot, and keeps the slot until it
// is programmed; until then, reads of it are served from here. With no slots, it is acknowledged when
// programmed. Slots are reused in order. They hold no data: only which page is in each, and until when.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/address.h"
#include "base/clock.h"

namespace flashfuse {

class WriteBuffer {
 public:
  // A page whose program unit is not full yet, so that its program has no time.
  struct Waiting {
    std::uint64_t entry = 0;
    SuperblockId superblock{};
    Instant since;
  };

  explicit WriteBuffer(std::uint64_t pages);

  // When the next page can enter. kNever while the oldest page waits for its program unit to fill.
  Instant next_slot() const { return pages_ == 0 ? Instant{} : slot(next_entry_ - pages_).free_at; }

  // Returns when the page is acknowledged. `programmed` is none if the page has to wait.
  Instant enter(LogicalPage page, Instant entered, SuperblockId superblock,
                std::optional<Instant> programmed);

  // A program unit of that superblock is full.
  void on_programmed(SuperblockId superblock, Instant done) {
    if (!waiting_.empty()) {
      release_waiting(superblock, done);
    }
  }

  bool holds(LogicalPage page, Instant now) const {
    return (now < drained_at_ || !waiting_.empty()) && latest_is_here(page, now);
  }

  const Waiting* longest_waiting() const { return waiting_.empty() ? nullptr : &waiting_.front(); }

  // When every page that is not waiting will have been programmed.
  Instant drained_at() const { return drained_at_; }

  // No later read comes before `now`, so it need not look at the pages that are programmed by then.
  void forget_before(Instant now) {
    first_served_ = std::max(first_served_, next_entry_ - pages_);
    while (first_served_ < next_entry_ && slot(first_served_).free_at <= now) {
      ++first_served_;
    }
  }

  // From now on, what has entered so far is read from the flash.
  void stop_serving() { first_served_ = next_entry_; }

  void clear() { *this = WriteBuffer(pages_); }

 private:
  struct Slot {
    Instant free_at;
    std::uint64_t earlier = 0;  // the entry before it in its hash chain
    LogicalPage page{};
  };

  std::uint64_t mask() const { return slots_.size() - 1; }
  const Slot& slot(std::uint64_t entry) const { return slots_[entry & mask()]; }
  std::uint64_t chain_of(LogicalPage page) const;
  bool latest_is_here(LogicalPage page, Instant now) const;
  [[gnu::noinline]] void release_waiting(SuperblockId superblock, Instant done);

  std::uint64_t pages_;
  std::vector<Slot> slots_;  // a ring; a power of two
  std::vector<std::uint64_t>
      chains_;                    // the latest entry with each hash. Chains end where entries are too old
  std::vector<Waiting> waiting_;  // oldest first
  std::uint64_t next_entry_;      // entries are numbered upwards
  std::uint64_t first_served_;
  Instant drained_at_;
};

}  // namespace flashfuse
