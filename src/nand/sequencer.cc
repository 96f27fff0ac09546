#include "nand/sequencer.h"

#include <algorithm>

namespace flashfuse {
namespace {

Duration time_for_type(const std::vector<Duration>& times, std::uint32_t type) {
  return times.size() == 1 ? times.front() : times[type];
}

// Of the operation that ends with a page of this type.
Duration program_time(const Geometry& geometry, const TimingConfig& timing, std::uint32_t type) {
  Duration time{};
  for (std::uint32_t each = geometry.whole_wordlines ? 0 : type; each <= type; ++each) {
    time += time_for_type(timing.program, each);
  }
  // Parity has no addresses here, so each program carries its share of the time.
  return std::chrono::round<Duration>(time / (1 - timing.parity_share));
}

}  // namespace

Sequencer::Sequencer(const Geometry& geometry, const TimingConfig& timing)
    : geometry_(geometry),
      scheduler_(geometry, timing.channel_rate, timing.scheduler),
      erase_time_(std::chrono::round<Duration>(timing.erase * geometry.erase_scale)),
      registers_(std::size_t{geometry.dies} * geometry.planes),
      waiting_(geometry.superblocks) {
  for (std::uint32_t type = 0; type <= geometry.bits_per_cell; ++type) {
    const bool slc_mode = type == geometry.bits_per_cell;
    read_times_.push_back(slc_mode ? timing.slc_read : time_for_type(timing.read, type));
    const Duration medium = slc_mode ? timing.slc_program : program_time(geometry, timing, type);
    std::ranges::transform(timing.step_factors, program_times_.emplace_back().begin(),
                           [&](double factor) { return std::chrono::round<Duration>(medium * factor); });
  }
}

Sensing Sequencer::share_sense(PlaneId plane, const Register& wanted) {
  Register& held = registers_[raw(plane)];
  const bool shares = held.flash_page == wanted.flash_page && held.asked_at == wanted.asked_at &&
                      held.priority == wanted.priority && (held.slots_read & wanted.slots_read) == 0;
  if (!shares) {
    held = {.flash_page = wanted.flash_page, .asked_at = wanted.asked_at, .priority = wanted.priority};
  }
  const Register before = held;
  held.sensing = std::max(held.sensing, wanted.sensing);
  held.attempts = std::max(held.attempts, wanted.attempts);
  held.slots_read |= wanted.slots_read;
  return {held.sensing - before.sensing, held.attempts - before.attempts};
}

Instant Sequencer::erase(SuperblockId id, Instant start) {
  waiting_[raw(id)] = {};
  Instant done = start;
  for (std::uint32_t block = 0; block < geometry_.width; block += geometry_.planes) {
    done = std::max(done,
                    scheduler_.erase(geometry_.plane_of(geometry_.block_at(id, block)), start, erase_time_));
  }
  return done;
}

void Sequencer::clear() {
  scheduler_.clear();
  std::ranges::fill(registers_, Register{});
  std::ranges::fill(waiting_, Waiting{});
}

}  // namespace flashfuse
