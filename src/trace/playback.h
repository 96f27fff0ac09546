// Hands out a trace's requests with their places on a drive: looped, wrapped if asked, and counted.
// Replay in virtual time and replay on a real disk both run on this.
#pragma once

#include <algorithm>
#include <array>

#include "trace/address_map.h"
#include "trace/trace.h"

namespace flashfuse::trace {

struct PlaybackOptions {
  std::uint64_t loops = 1;
  std::uint64_t warmup = 0;  // requests, counted over all loops, that come before the measured ones
};

// `trace` and `map` must outlive it.
class Playback {
 public:
  // Throws an InputError when the trace does not fit `capacity`, or the options leave nothing to measure.
  Playback(const Trace& trace, const AddressMap& map, std::uint64_t capacity, const PlaybackOptions& options);

  const AddressMap& map() const { return map_; }

  // Calls `issue(request, placed)` for each request, whose time includes the loops before it, and `measure()`
  // once, when the warm-up is over. Returns the totals from there on.
  template <class Issue, class Measure>
  Totals run(Issue issue, Measure measure, const Progress& progress) const {
    Totals totals;
    Batch batch;
    std::uint64_t done = 0;
    while (done < total_) {
      if (done == warmup_) {
        totals = {};
        measure();
      }
      const std::size_t size = fill(batch, done);
      for (std::size_t i = 0; i < size; ++i) {
        issue(batch.requests[i], batch.places[i]);
        totals.add(batch.requests[i]);
      }
      done += size;
      if (progress) {
        progress(done, total_);
      }
    }
    if (total_ == 0) {
      measure();
    }
    return totals;
  }

  // Calls `use` with the range, or with its two parts where it wraps. One longer than the drive covers it
  // once.
  template <class Use>
  void for_each_part(ByteRange placed, Use use) const {
    if (raw(placed.end()) <= capacity_) {
      use(placed);
      return;
    }
    const std::uint64_t start = raw(placed.offset) % capacity_;
    const std::uint64_t length = std::min(placed.length, capacity_);
    use(ByteRange{ByteOffset{start}, std::min(length, capacity_ - start)});
    if (start + length > capacity_) {
      use(ByteRange{ByteOffset{0}, start + length - capacity_});
    }
  }

 private:
  // Large enough to be worth a system call, and small enough to leave the cache to the drive.
  struct Batch {
    static constexpr std::size_t kSize = 1024;
    std::array<Request, kSize> requests;
    std::array<ByteRange, kSize> places;
  };

  // Stops at the end of a loop or of the warm-up.
  std::size_t fill(Batch& batch, std::uint64_t first) const;

  const Trace& trace_;
  const AddressMap& map_;
  std::uint64_t capacity_;
  std::uint64_t warmup_;
  std::uint64_t total_;
  Duration period_;
};

}  // namespace flashfuse::trace
