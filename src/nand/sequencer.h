// Turns reads and programs of single pages into the chips' operations, for its scheduler.
//
// Pages of one flash page that are read at the same moment share one sense. Pages that are programmed wait
// until their program unit is full, and are then programmed together.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "nand/scheduler.h"

namespace flashfuse {

// What ECC adds to a read.
struct ReadEffort {
  std::uint32_t retries = 0;
  Duration added_time{};
};

struct Sensing {
  Duration time;
  std::uint32_t senses = 0;  // the first attempt and each retry, less those that a neighbour has made
};

class Sequencer {
 public:
  // Keeps a reference to `geometry`.
  Sequencer(const Geometry& geometry, const TimingConfig& timing);

  Sensing sense(PlaneId plane, PhysicalPage page, const PagePlace& place, ReadEffort effort,
                Priority priority) {
    const Duration time = read_times_[time_index(geometry_.superblock_of(page), place)] + effort.added_time;
    const std::uint32_t attempts = 1 + effort.retries;
    if (geometry_.packing == 1) {
      return {time, attempts};
    }
    return share_sense(
        plane, {raw(page) - place.slot, scheduler_.now(), time, attempts, 1U << place.slot, priority});
  }

  // Whether the page fills its program unit. If so, `program` becomes the unit's, to be put on the scheduler.
  // It must come with the page's plane, and the time at which the page is ready.
  bool fills_unit(SuperblockId id, std::uint32_t offset, const PagePlace& place, ProgramStep step,
                  QueuedOperation& program) {
    if (const std::uint32_t unit = geometry_.program_unit(id); unit > 1) {
      Waiting& waiting = waiting_[raw(id)];
      waiting = {std::max(waiting.ready, program.at), std::min(waiting.finest, step)};
      if ((offset + 1) % unit != 0) {
        return false;
      }
      program.at = waiting.ready;
      step = std::exchange(waiting, {}).finest;
    }
    program.time = program_times_[time_index(id, place)][raw(step)];
    return true;
  }

  // Erases every block of the superblock.
  Instant erase(SuperblockId id, Instant start);

  Scheduler& scheduler() { return scheduler_; }
  const Scheduler& scheduler() const { return scheduler_; }

  // Drops all that is queued, as a power cut does.
  void clear();

 private:
  // What a plane's page register holds.
  struct Register {
    std::uint32_t flash_page = 0;  // the number of its first page
    Instant asked_at;
    Duration sensing{};
    std::uint32_t attempts = 0;
    std::uint32_t slots_read = 0;  // a bit for each
    Priority priority{};
  };

  // The pages of a superblock that wait for the rest of their program unit.
  struct Waiting {
    Instant ready;
    ProgramStep finest = ProgramStep::coarse;
  };

  std::uint32_t time_index(SuperblockId id, const PagePlace& place) const {
    return geometry_.slc_mode(id) ? geometry_.bits_per_cell : place.type;
  }
  Sensing share_sense(PlaneId plane, const Register& wanted);

  const Geometry& geometry_;
  Scheduler scheduler_;
  Duration erase_time_;
  std::vector<Duration> read_times_;                    // by page type, then that of SLC mode
  std::vector<std::array<Duration, 3>> program_times_;  // likewise, and by step
  std::vector<Register> registers_;                     // by plane
  std::vector<Waiting> waiting_;                        // by superblock
};

}  // namespace flashfuse
