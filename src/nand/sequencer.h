// Turns reads and programs of single pages into the chips' operations, and times them.
//
// Pages of one flash page that are read at the same moment share one sense. Pages that are programmed wait
// until their program unit is full, and are then programmed together.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "nand/ecc.h"
#include "nand/timeline.h"

namespace flashfuse {

struct Sensing {
  Instant done;
  std::uint32_t senses = 0;  // the first attempt and each retry, less those that a neighbour has made
};

class Sequencer {
 public:
  // Keeps a reference to `geometry`.
  Sequencer(const Geometry& geometry, const TimingConfig& timing);

  Sensing read(PlaneId plane, PhysicalPage page, const PagePlace& place, const Decoded& decoded,
               Instant start, Priority priority) {
    const Duration sensing =
        read_times_[time_index(geometry_.superblock_of(page), place)] + decoded.added_time;
    const std::uint32_t attempts = 1 + decoded.report.retries;
    if (geometry_.packing == 1) {
      return {timeline_.read(plane, start, sensing, priority), attempts};
    }
    return read_packed(
        plane, {raw(page) - place.slot, timeline_.now(), sensing, attempts, 1U << place.slot, priority},
        start);
  }

  // When the page will have been programmed. None while its program unit waits for more pages.
  [[gnu::always_inline]] std::optional<Instant> program(PlaneId plane, PhysicalPage page,
                                                        const PagePlace& place, ProgramStep step,
                                                        Instant start) {
    const SuperblockId id = geometry_.superblock_of(page);
    const std::uint32_t unit = geometry_.program_unit(id);
    if (unit > 1) {
      Waiting& waiting = waiting_[raw(id)];
      waiting = {std::max(waiting.ready, start), std::min(waiting.finest, step)};
      if ((geometry_.offset_of(page) + 1) % unit != 0) {
        return std::nullopt;
      }
      start = waiting.ready;
      step = std::exchange(waiting, {}).finest;
    }
    return timeline_.program(plane, start, unit, program_times_[time_index(id, place)][raw(step)]);
  }

  // Erases every block of the superblock.
  Instant erase(SuperblockId id, Instant start);

  Timeline& timeline() { return timeline_; }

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
  Sensing read_packed(PlaneId plane, const Register& wanted, Instant start);

  const Geometry& geometry_;
  Timeline timeline_;
  Duration erase_time_;
  std::vector<Duration> read_times_;                    // by page type, then that of SLC mode
  std::vector<std::array<Duration, 3>> program_times_;  // likewise, and by step
  std::vector<Register> registers_;                     // by plane
  std::vector<Waiting> waiting_;                        // by superblock
};

}  // namespace flashfuse
