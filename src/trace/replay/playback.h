// Hands out a trace's requests with their places on a drive: looped, wrapped if asked, and counted.
// Replay in virtual time and replay on a real disk both run on this.
#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "trace/replay/address_map.h"
#include "trace/trace.h"

namespace flashfuse::trace {

struct ServedRequest {
  Duration issued{};  // since the replay began
  Operation operation{};
  ByteRange place;
  Duration latency{};
  bool succeeded = true;
};

struct PlaybackOptions {
  std::uint64_t loops = 1;
  std::uint64_t warmup = 0;  // requests, counted over all loops, that come before the measured ones
  bool until_worn = false;   // loops for as long as a replay may last, in place of `loops`
  std::function<void(const ServedRequest&)> on_served;  // hears of each measured request, in the order issued
};

struct PlacedRequest {
  Request request;  // its time includes the loops before it
  ByteRange place;
};

// `trace` and `map` must outlive it.
class Playback {
 public:
  // Throws an InputError when the trace does not fit `capacity`, or the options leave nothing to measure.
  Playback(const Trace& trace, const AddressMap& map, std::uint64_t capacity, const PlaybackOptions& options);

  // Visits the parts of the drive that the trace reads before it writes them.
  void for_each_read_first(const std::function<void(ByteRange)>& visit) const {
    map_.for_each_read_first([&](ByteRange placed) { for_each_part(placed, visit); });
  }

  // Gives `issue` the requests, a batch at a time, and calls `measure` once, when the warm-up is over.
  // Returns the totals from there on. Ends early after a batch if it is `stopped`.
  using Issue = std::function<void(std::span<const PlacedRequest>)>;
  Totals run(const Issue& issue, const std::function<void()>& measure, const Progress& progress,
             const std::function<bool()>& stopped = {}) const;

  bool runs_until_worn() const { return until_worn_; }
  const std::function<void(const ServedRequest&)>& on_served() const { return on_served_; }

  // Spells a request out as calls of `transfer(part)` and `flush()`. FUA is a flush after the write,
  // as Linux does it for a drive that lacks FUA.
  template <class Transfer, class Flush>
  void perform(const PlacedRequest& placed, Transfer transfer, Flush flush) const {
    const Request& request = placed.request;
    if (request.flush_before) {
      flush();
    }
    if (request.operation != Operation::flush) {
      for_each_part(placed.place, transfer);
    }
    if (request.operation == Operation::flush || request.fua) {
      flush();
    }
  }

 private:
  // Calls `use` with the range, or with its two parts where it wraps. One longer than the drive covers it
  // once.
  template <class Use>
  void for_each_part(ByteRange placed, const Use& use) const {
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

  // Stops at the end of a loop or of the warm-up.
  std::span<Request> read(std::uint64_t first, std::span<Request> batch) const;

  const Trace& trace_;
  const AddressMap& map_;
  std::uint64_t capacity_;
  std::uint64_t warmup_;
  std::uint64_t total_;
  Duration period_;
  bool until_worn_;
  std::function<void(const ServedRequest&)> on_served_;
};

}  // namespace flashfuse::trace
