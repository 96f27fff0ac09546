#include "ftl/time_skip.h"

#include <algorithm>

#include "nand/dual_mode.h"

namespace flashfuse {

double TimeSkip::cycles_spent(const Superblock& superblock) const {
  const double erased = superblock.erase_count + flash_.blocks().partial_cycle(superblock.id);
  if (superblock.state == SuperblockState::free) {
    return erased;
  }
  const Pool& pool = state_.allocator.pool(superblock.pool);
  const double used =
      superblock.state == SuperblockState::open ? 1.0 * superblock.programmed / pool.capacity() : 1;
  return erased + used * wear_of_cycle(flash_.config(), pool.layout().mode);
}

void TimeSkip::add_wear(std::span<const AddedWear> added) {
  for (const auto& [id, cycles] : added) {
    Superblock& superblock = state_.allocator.edit(id);
    superblock.erase_count += cycles;
    if (superblock.state != SuperblockState::free) {
      state_.allocator.pool_of(id).prepare(superblock);
    }
    for (std::uint32_t bad = flash_.skip_cycles(id, cycles); bad > 0 && !state_.bad_blocks.read_only();
         --bad) {
      state_.bad_blocks.note_erase_failure(id);
    }
  }
  if (!added.empty()) {
    state_.allocator.reindex(state_.allocator.superblock(added.front().id).kind);
  }
}

void TimeSkip::add_wear_everywhere(std::uint32_t cycles) {
  for (const Region& region : state_.allocator.regions()) {
    std::vector<AddedWear> added;
    for (const Superblock& superblock : region.superblocks()) {
      added.push_back({superblock.id, cycles});
    }
    add_wear(added);
  }
}

void TimeSkip::read(LogicalPage first, std::uint32_t pages, std::uint32_t weight) {
  const Scheduler::Pause untimed(flash_.scheduler());
  // Reads at one instant would share their senses.
  const Instant now = state_.calendar.now() + Duration{1};
  background_.advance(now);
  state_.calendar.start(now, weight);
  data_.note_host_read(first, pages);
  for (LogicalPage page = first; page < first + pages; page = page + 1) {
    data_.read_for_host(page, now);
    // A check that has fallen due cannot wait while the rest of the request counts so many times.
    if (state_.monitor.has_urgent()) {
      background_.end_request(now);
    }
  }
  background_.end_request(now);
  state_.calendar.start(now, 1);
}

void TimeSkip::pass(CalendarSpan span, std::span<const SuperblockId> renewed, bool maintains) {
  std::int64_t with_data = 1;
  for (const Region& region : state_.allocator.regions()) {
    with_data += std::ranges::count_if(region.superblocks(), &Superblock::valid);
  }
  const CalendarSpan pass =
      to_calendar(scan_interval(config_.scan, flash_.stress().temperature())) * with_data;
  const CalendarSpan maintained = maintains ? std::min(span, pass) : CalendarSpan{};

  background_.age_on_shelf(span - maintained);
  state_.powered_time += span - maintained;
  keep_young(renewed, span - maintained);
  const std::uint64_t last_use_number = state_.allocator.last_use_number();
  background_.run_maintenance_for(maintained);
  for (const SuperblockId id : renewed) {
    if (state_.allocator.superblock(id).use_number <= last_use_number) {
      keep_young({&id, 1}, maintained);
    }
  }
}

void TimeSkip::keep_young(std::span<const SuperblockId> superblocks, CalendarSpan span) {
  for (const SuperblockId id : superblocks) {
    if (state_.allocator.superblock(id).state != SuperblockState::free && span > CalendarSpan{}) {
      state_.allocator.edit(id).opened_on += span;
      flash_.take_back_age(id, span);
    }
  }
}

void TimeSkip::level_wear(SuperblockId id, std::uint64_t use_number) {
  const Scheduler::Pause untimed(flash_.scheduler());
  const Instant now = state_.calendar.now();
  while (collector_.busy()) {
    collector_.finish(now);
  }
  const Superblock& superblock = state_.allocator.superblock(id);
  if (superblock.use_number == use_number && superblock.state != SuperblockState::free &&
      !state_.bad_blocks.read_only()) {
    collector_.begin_levelling(id);
    collector_.finish(now);
  }
  background_.end_request(now);
}

}  // namespace flashfuse
