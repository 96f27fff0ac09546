#include "ftl/checker.h"

#include <algorithm>
#include <numeric>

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
  const bool measures = policy_.checks_wordlines() && (item.by_policy || context_.config.check.pages == 0);
  const bool everything = item.parts == kEveryPart;
  if (measures && everything) {
    monitor_.cancel_recheck(id);
  }
  Superblock& superblock = state_.allocator.edit(id);
  CheckReader reader(context_, state_.counters, media_, superblock, now);
  std::optional<CheckResult> needs_refresh;
  for (std::uint32_t part = 0; part < monitor_.parts() && superblock.valid > 0; ++part) {
    if ((item.parts >> part & 1) == 0) {
      continue;
    }
    std::vector<WordlineReading> readings;
    if (measures) {
      readings = measure(reader, monitor_.stats(superblock, part), everything);
    } else {
      sample(reader, monitor_.stats(superblock, part));
    }
    const CheckResult result = reader.take_result();
    const ReadStats stats = monitor_.stats(superblock, part);
    const std::optional<ReclaimDecision> decision =
        measures ? policy_.on_measured(stats, readings) : policy_.on_sampled(stats, result);
    if (monitor_.on_checked(superblock, part, result, decision) &&
        (!needs_refresh || result.error_bits > needs_refresh->error_bits)) {
      needs_refresh = result;
    }
  }
  ++state_.counters.checks;
  return {needs_refresh, reader.done()};
}

std::vector<WordlineReading> Checker::measure(CheckReader& reader, const ReadStats& stats, bool everything) {
  std::vector<std::uint32_t> wordlines(context_.geometry.wordlines());
  std::iota(wordlines.begin(), wordlines.end(), 0U);
  if (!everything) {
    wordlines = policy_.wordlines_due(stats);
  }
  std::vector<WordlineReading> readings(wordlines.size());
  std::ranges::transform(wordlines, readings.begin(), [&](std::uint32_t index) {
    return reader.read_wordline({stats.part, index});
  });
  return readings;
}

// A sample would miss the harm beside a hammered wordline, so it adds the wordlines likely to be the worst,
// unless the policy measures those itself. One that holds no valid page shows nothing, and does not count.
void Checker::sample(CheckReader& reader, const ReadStats& stats) {
  constexpr std::uint32_t kSuspects = 2;
  const std::uint32_t pages = context_.config.check.pages;
  for (std::uint32_t block = 0; block < context_.geometry.width; ++block) {
    if (monitor_.part_of(block) == stats.part) {
      reader.read_sample(block, pages);
    }
  }
  if (pages == 0 || policy_.checks_wordlines()) {
    return;
  }
  std::uint32_t read = 0;
  for (const Wordline wordline : stats.disturb.most_disturbed(context_.geometry.wordlines())) {
    if (read < kSuspects && reader.read_wordline(wordline).holds != WordlineHolds::nothing) {
      ++read;
    }
  }
}

}  // namespace flashfuse
