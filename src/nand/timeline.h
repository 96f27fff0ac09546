// When dies and channels are busy. A die does one thing at a time, in the order asked. A channel carries one
// transfer at a time, in the first gap that fits, so that a die with a long queue does not hold up its
// neighbours.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "base/clock.h"
#include "nand/geometry.h"

namespace flashfuse {

class Timeline {
 public:
  Timeline(const Geometry& geometry, std::uint64_t channel_rate);

  // Each queues the operation no earlier than `start`, and returns when it ends.
  Instant read(std::uint32_t die, Instant start, Duration sensing);
  Instant program(std::uint32_t die, Instant start, Duration programming);
  Instant erase(std::uint32_t die, Instant start, Duration erasing);

  // No later operation will start before `now`.
  void forget_before(Instant now) { horizon_ = now; }

  // Drops all that is queued, as a power cut does.
  void clear();

  // While one of these lives, operations take no time and leave no trace.
  class Pause {
   public:
    explicit Pause(Timeline& timeline)
        : timeline_(timeline), was_paused_(std::exchange(timeline.paused_, true)) {}
    ~Pause() { timeline_.paused_ = was_paused_; }
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;

   private:
    Timeline& timeline_;
    bool was_paused_;
  };

 private:
  struct Transfer {
    Instant start;
    Instant end;
  };
  struct Channel {
    std::vector<Transfer> transfers;  // in order
    std::size_t expired = 0;          // leading transfers that no longer matter
  };
  struct Die {
    Instant free_at;
    std::uint32_t channel = 0;
  };

  Instant transfer(Channel& channel, Instant earliest);
  Instant transfer_in_gap(Channel& channel, Instant earliest) const;

  std::vector<Die> dies_;
  std::vector<Channel> channels_;
  Duration transfer_time_;
  Instant horizon_;
  bool paused_ = false;
};

}  // namespace flashfuse
