#include "nand/scheduler.h"

#include <algorithm>
#include <functional>
#include <numeric>

namespace flashfuse {

Scheduler::Scheduler(const Geometry& geometry, std::uint64_t channel_rate, const SchedulerConfig& config)
    : config_(config),
      dies_(geometry.dies),
      queues_(reorders() ? geometry.dies : 0),
      channels_(geometry.channels),
      transfer_time_(Duration{std::chrono::seconds{geometry.page_bytes}} / channel_rate) {
  for (std::uint32_t plane = 0; plane < geometry.dies * geometry.planes; ++plane) {
    planes_.push_back({.die = static_cast<std::uint16_t>(geometry.die_of(BlockId{plane})),
                       .channel = static_cast<std::uint16_t>(geometry.channel_of(BlockId{plane}))});
  }
}

void Scheduler::clear() {
  for (Plane& plane : planes_) {
    plane.free_at = plane.host_free_at = {};
  }
  std::ranges::fill(dies_, Die{});
  std::ranges::fill(queues_, DieQueue{});
  std::ranges::fill(channels_, Bus{});
}

Duration Scheduler::die_load() const {
  return sensing_load_ / std::ssize(planes_) + writing_load_ / std::ssize(dies_);
}

Duration Scheduler::channel_load() const {
  return std::transform_reduce(channels_.begin(), channels_.end(), Duration{}, std::plus{},
                               std::mem_fn(&Bus::load)) /
         std::ssize(channels_);
}

inline void Scheduler::note_work(const Plane& plane, DieWork kind, Instant start, Instant end,
                                 Duration step) {
  if (reorders()) {
    queues_[plane.die].add(kind, start, end, step, now_);
  }
}

Instant Scheduler::read(PlaneId id, Instant start, Duration sensing, Priority priority) {
  if (priority == Priority::host && reorders() && !paused_) {
    return read_ahead(planes_[raw(id)], start, sensing);
  }
  QueuedOperation read{start, sensing, id};
  read_all({&read, 1});
  return read.at;
}

void Scheduler::read_all(std::span<QueuedOperation> reads) {
  if (paused_) {
    return;
  }
  const std::span<Plane> planes = planes_;
  const std::span<Die> dies = dies_;
  const std::span<Bus> channels = channels_;
  for (QueuedOperation& read : reads) {
    Plane& plane = planes[raw(read.plane)];
    Die& die = dies[plane.die];
    const Instant start = latest(latest(read.at, plane.free_at), die.readable_at);
    const Instant done = channels[plane.channel].transfer(start + read.time, transfer_time_, now_);
    read.at = plane.free_at = done;
    sensing_load_ += read.time + transfer_time_;
    die.free_at = latest(die.free_at, done);
    note_work(plane, DieWork::reads, start, done, config_.read_step);
  }
}

Instant Scheduler::read_ahead(Plane& plane, Instant start, Duration sensing) {
  DieQueue& queue = queues_[plane.die];
  sensing_load_ += sensing + transfer_time_;
  start = std::max(start, plane.host_free_at);
  if (sensing > Duration::zero()) {
    start = queue.make_way(start, config_);
  }
  plane.host_free_at = channels_[plane.channel].transfer(start + sensing, transfer_time_, now_);
  Die& die = dies_[plane.die];
  if (const Instant delayed_until = queue.hold_until(plane.host_free_at); delayed_until > die.free_at) {
    die.free_at = die.readable_at = delayed_until;
  }
  return plane.host_free_at;
}

Instant Scheduler::program(PlaneId id, Instant start, std::uint32_t pages, Duration programming) {
  QueuedOperation program{start, programming, id};
  program_all({&program, 1}, pages);
  return program.at;
}

void Scheduler::program_all(std::span<QueuedOperation> programs, std::uint32_t pages) {
  if (paused_) {
    return;
  }
  const std::span<const Plane> planes = planes_;
  const std::span<Die> dies = dies_;
  const std::span<Bus> channels = channels_;
  const Duration loading = pages * transfer_time_;
  for (QueuedOperation& program : programs) {
    const Plane& plane = planes[raw(program.plane)];
    Die& die = dies[plane.die];
    const Instant loaded = channels[plane.channel].transfer(latest(program.at, die.free_at), loading, now_);
    const Instant done = loaded + program.time;
    program.at = die.free_at = die.readable_at = done;
    writing_load_ += loading + program.time;
    note_work(plane, DieWork::program, loaded - loading, done, config_.program_step);
  }
}

Instant Scheduler::erase(PlaneId id, Instant start, Duration erasing) {
  if (paused_) {
    return start;
  }
  const Plane& plane = planes_[raw(id)];
  Die& die = dies_[plane.die];
  start = latest(start, die.free_at);
  die.free_at = die.readable_at = start + erasing;
  writing_load_ += erasing;
  note_work(plane, DieWork::erase, start, die.free_at, config_.erase_step);
  return die.free_at;
}

}  // namespace flashfuse
