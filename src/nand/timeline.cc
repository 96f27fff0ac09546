#include "nand/timeline.h"

#include <algorithm>

namespace flashfuse {

Timeline::Timeline(const Geometry& geometry, std::uint64_t channel_rate, const SchedulerConfig& scheduler)
    : scheduler_(scheduler),
      dies_(geometry.dies),
      queues_(reorders() ? geometry.dies : 0),
      channels_(geometry.channels),
      transfer_time_(Duration{std::chrono::seconds{geometry.page_bytes}} / channel_rate) {
  for (std::uint32_t plane = 0; plane < geometry.dies * geometry.planes; ++plane) {
    planes_.push_back({.die = static_cast<std::uint16_t>(geometry.die_of(BlockId{plane})),
                       .channel = static_cast<std::uint16_t>(geometry.channel_of(BlockId{plane}))});
  }
}

void Timeline::clear() {
  for (Plane& plane : planes_) {
    plane.free_at = plane.host_free_at = {};
  }
  std::ranges::fill(dies_, Die{});
  std::ranges::fill(queues_, DieQueue{});
  std::ranges::fill(channels_, Bus{});
}

Instant Timeline::read(PlaneId id, Instant start, Duration sensing, Priority priority) {
  if (paused_) {
    return start;
  }
  Plane& plane = planes_[raw(id)];
  if (priority == Priority::host && reorders()) {
    return read_ahead(plane, start, sensing);
  }
  Die& die = dies_[plane.die];
  start = std::max({start, plane.free_at, die.readable_at});
  plane.free_at = channels_[plane.channel].transfer(start + sensing, transfer_time_, now_);
  die.free_at = std::max(die.free_at, plane.free_at);
  if (reorders()) {
    queues_[plane.die].forget_before(now_);
    queues_[plane.die].add(DieWork::reads, start, plane.free_at, scheduler_.read_step);
  }
  return plane.free_at;
}

Instant Timeline::read_ahead(Plane& plane, Instant start, Duration sensing) {
  DieQueue& queue = queues_[plane.die];
  start = std::max(start, plane.host_free_at);
  if (sensing > Duration::zero()) {
    start = queue.make_way(start, scheduler_);
  }
  plane.host_free_at = channels_[plane.channel].transfer(start + sensing, transfer_time_, now_);
  Die& die = dies_[plane.die];
  if (const Instant delayed_until = queue.hold_until(plane.host_free_at); delayed_until > die.free_at) {
    die.free_at = die.readable_at = delayed_until;
  }
  return plane.host_free_at;
}

Instant Timeline::program(PlaneId id, Instant start, std::uint32_t pages, Duration programming) {
  if (paused_) {
    return start;
  }
  const Plane& plane = planes_[raw(id)];
  const Duration loading = pages * transfer_time_;
  const Instant loaded =
      channels_[plane.channel].transfer(std::max(start, dies_[plane.die].free_at), loading, now_);
  return occupy_die(plane, DieWork::program, loaded - loading, loaded + programming, scheduler_.program_step);
}

Instant Timeline::erase(PlaneId id, Instant start, Duration erasing) {
  if (paused_) {
    return start;
  }
  const Plane& plane = planes_[raw(id)];
  start = std::max(start, dies_[plane.die].free_at);
  return occupy_die(plane, DieWork::erase, start, start + erasing, scheduler_.erase_step);
}

Instant Timeline::occupy_die(const Plane& plane, DieWork kind, Instant start, Instant end, Duration step) {
  if (reorders()) {
    queues_[plane.die].forget_before(now_);
    queues_[plane.die].add(kind, start, end, step);
  }
  dies_[plane.die] = {end, end};
  return end;
}

}  // namespace flashfuse
