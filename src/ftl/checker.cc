#include "ftl/checker.h"

#include <algorithm>

namespace flashfuse {

bool Checker::head_is_held() const {
  const SuperblockId head = monitor_.checks().queued().front();
  return held_ && held_->id == head && held_->use_number == state_.allocator.superblock(head).use_number;
}

CalendarTime Checker::head_due() const {
  const WorkQueue& queue = monitor_.checks();
  if (head_is_held()) {
    return monitor_.refreshes().full() ? kNoDate : state_.calendar.today();
  }
  if (!last_paced_check_ || queue.item(queue.queued().front()).unpaced) {
    return state_.calendar.today();
  }
  const CheckConfig& config = context_.config.check;
  return *last_paced_check_ + to_calendar(queue.full() ? config.busy_interval : config.interval);
}

Instant Checker::check_next(Instant now) {
  const SuperblockId id = monitor_.checks().queued().front();
  if (head_is_held()) {
    conclude(id, held_->result);
    return now;
  }
  if (!monitor_.checks().item(id).unpaced) {
    last_paced_check_ = state_.calendar.today();
  }
  const Outcome outcome = check(id, now);
  // A read-only drive refreshes nothing, so there would be no end to the wait.
  if (outcome.needs_refresh && monitor_.refreshes().full() && !monitor_.refreshes().holds(id) &&
      !state_.bad_blocks.read_only()) {
    held_ = Held{id, state_.allocator.superblock(id).use_number, *outcome.needs_refresh};
  } else {
    conclude(id, outcome.needs_refresh);
  }
  return outcome.done;
}

Instant Checker::check_at_once(SuperblockId id, Instant now) {
  if (!monitor_.checks().holds(id)) {
    return now;
  }
  const Outcome outcome = check(id, now);
  conclude(id, outcome.needs_refresh);
  return outcome.done;
}

void Checker::conclude(SuperblockId id, const std::optional<CheckResult>& needs_refresh) {
  if (needs_refresh) {
    monitor_.refreshes().add(id, {.result = *needs_refresh});
  }
  monitor_.checks().remove(id);
  if (held_ && held_->id == id) {
    held_.reset();
  }
}

Checker::Outcome Checker::check(SuperblockId id, Instant now) {
  const WorkItem item = monitor_.checks().item(id);
  const bool every_page = context_.config.check.pages == 0 || (item.by_policy && policy_.checks_every_page());
  if (every_page && item.parts == kEveryPart) {
    monitor_.cancel_recheck(id);
  }
  Superblock& superblock = state_.allocator.edit(id);
  Outcome outcome{.done = now};
  for (std::uint32_t part = 0; part < monitor_.parts() && superblock.valid > 0; ++part) {
    if ((item.parts >> part & 1) == 0) {
      continue;
    }
    const CheckResult result = read_part(superblock, part, every_page, now, outcome.done);
    if (monitor_.on_checked(superblock, part, result) &&
        (!outcome.needs_refresh || result.error_bits > outcome.needs_refresh->error_bits)) {
      outcome.needs_refresh = result;
    }
  }
  ++state_.counters.checks;
  return outcome;
}

// A sample takes each block's first flash page, which has endured the most, and others spread evenly after
// it. Those shift from one check to the next, so that damage to a few wordlines is found in the end.
CheckResult Checker::read_part(const Superblock& superblock, std::uint32_t part, bool every_page, Instant now,
                               Instant& done) {
  const Geometry& geometry = context_.geometry;
  CheckResult result{.every_page = every_page};
  for (std::uint32_t block = 0; block < geometry.width; ++block) {
    if (monitor_.part_of(block) != part) {
      continue;
    }
    const std::uint32_t used = geometry.flash_pages_used(superblock.id, block, superblock.programmed);
    const std::uint32_t samples = every_page ? used : std::min(used, context_.config.check.pages);
    for (std::uint32_t sample = 0; sample < samples; ++sample) {
      const auto shift = static_cast<std::uint32_t>(state_.counters.checks % (used / samples));
      const std::uint32_t flash_page = sample == 0 && samples > 1 ? 0 : sample * used / samples + shift;
      const std::uint32_t first = geometry.offset_at(superblock.id, block, flash_page);
      for (std::uint32_t offset = first; offset < std::min(first + geometry.packing, superblock.programmed);
           ++offset) {
        const PageRead read =
            media_.read_unmonitored(geometry.page_at(superblock.id, offset), now, Tally::always);
        result.error_bits = std::max(result.error_bits, read.report.error_bits);
        result.uncorrectable = result.uncorrectable || read.report.uncorrectable;
        done = std::max(done, read.done);
        ++state_.counters.check_reads;
      }
    }
  }
  return result;
}

}  // namespace flashfuse
