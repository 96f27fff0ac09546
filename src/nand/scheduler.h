// When dies and channels are busy. A program or an erase takes its whole die, and a read takes one plane.
// A die works in the order asked, unless the scheduler lets host reads go ahead: see die_queue.h.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "base/clock.h"
#include "nand/bus.h"
#include "nand/die_queue.h"
#include "nand/geometry.h"

namespace flashfuse {

// std::max works on references, and that often becomes a branch, which here could seldom be predicted.
constexpr Instant latest(Instant one, Instant other) {
  return Instant{Duration{std::max(one.time_since_epoch().count(), other.time_since_epoch().count())}};
}

enum class Priority : std::uint8_t { background, host };

// A background read of one page, or a program.
struct QueuedOperation {
  Instant at;  // when it may start, and once it is queued, when it ends
  Duration time{};
  PlaneId plane{};
};

class Scheduler {
 public:
  Scheduler(const Geometry& geometry, std::uint64_t channel_rate, const SchedulerConfig& config);

  // Each queues the operation no earlier than `start`, and returns when it ends.
  // A read transfers one page. With no `sensing`, that page is already in the plane's register.
  Instant read(PlaneId id, Instant start, Duration sensing, Priority priority);
  Instant program(PlaneId id, Instant start, std::uint32_t pages, Duration programming);
  Instant erase(PlaneId id, Instant start, Duration erasing);

  // The same for several.
  void read_all(std::span<QueuedOperation> reads);
  void program_all(std::span<QueuedOperation> programs, std::uint32_t pages);

  // No later operation will start before `now`.
  void forget_before(Instant now) { now_ = now; }
  Instant now() const { return now_; }

  // For how long the average one has had work.
  Duration die_load() const;
  Duration channel_load() const;

  // Drops all that is queued, as a power cut does.
  void clear();

  // While one of these lives, operations take no time and leave no trace.
  class Pause {
   public:
    explicit Pause(Scheduler& scheduler)
        : scheduler_(scheduler), was_paused_(std::exchange(scheduler.paused_, true)) {}
    ~Pause() { scheduler_.paused_ = was_paused_; }
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;

   private:
    Scheduler& scheduler_;
    bool was_paused_;
  };

 private:
  struct Plane {
    Instant free_at;       // of reads in the die's order
    Instant host_free_at;  // of those that went ahead
    std::uint16_t die = 0;
    std::uint16_t channel = 0;
  };
  struct Die {
    Instant free_at;
    Instant readable_at;  // when its last program or erase ends
  };

  bool reorders() const { return config_.reads_ahead > 0; }
  Instant read_ahead(Plane& plane, Instant start, Duration sensing);
  void note_work(const Plane& plane, DieWork kind, Instant start, Instant end, Duration step);

  SchedulerConfig config_;
  std::vector<Plane> planes_;
  std::vector<Die> dies_;
  std::vector<DieQueue> queues_;  // one for each die, if host reads may go ahead
  std::vector<Bus> channels_;
  Duration transfer_time_;  // of one page
  Instant now_;
  Duration sensing_load_{};  // of planes
  Duration writing_load_{};  // of dies, which program and erase
  bool paused_ = false;
};

}  // namespace flashfuse
