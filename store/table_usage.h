// How much of each table is still live, and which tables to rewrite next. Pure bookkeeping, in bytes.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>

#include "store/format.h"

namespace flashfuse {

// The size to aim for in a table: large for speed, but small beside the whole.
std::uint64_t table_target_bytes(std::uint64_t whole_bytes);

class TableUsage {
 public:
  using Time = std::chrono::steady_clock::time_point;

  void add(SequenceRange range, std::uint64_t stored_bytes, std::uint64_t live_bytes);
  // True when that left a table with nothing live. Sequences that are in no table are ignored.
  bool release(WriteSequence sequence, std::uint64_t bytes);

  std::uint64_t live_bytes() const { return live_bytes_; }
  bool has_dead() const;
  // Enough is dead that rewriting should start.
  bool is_wasteful() const;
  // So much is dead that new tables should wait for it.
  bool is_overgrown() const;

  // A dead table, or else the deadest if there is waste, or else a run of small ones.
  std::optional<SequenceRange> choose(Time now) const;
  // The tables of `range` became one, or none when `stored_bytes` is 0. Returns the bytes freed.
  std::uint64_t replace(SequenceRange range, std::uint64_t stored_bytes);
  void postpone(SequenceRange range, Time until);

 private:
  struct Table {
    SequenceRange range;
    std::uint64_t stored_bytes = 0;
    std::uint64_t live_bytes = 0;
    Time not_before;
  };

  bool stores_more_than(double times_live) const;
  std::optional<SequenceRange> small_neighbours(Time now) const;

  std::map<WriteSequence, Table> tables_;  // by the end of their range
  std::uint64_t stored_bytes_ = 0;
  std::uint64_t live_bytes_ = 0;
};

}  // namespace flashfuse
