#include "ftl/checker.h"

#include <algorithm>

namespace flashfuse {

bool Checker::head_is_held() const {
  const SuperblockId head = watchlist_.checks().queued().front();
  return held_ && held_->id == head && held_->use_number == media_.superblock(head).use_number;
}

CalendarTime Checker::head_due() const {
  const WorkQueue& queue = watchlist_.checks();
  if (head_is_held()) {
    return watchlist_.refreshes().full() ? kNoDate : media_.today();
  }
  if (!last_paced_check_ || queue.ticket(queue.queued().front()).unpaced) {
    return media_.today();
  }
  const CheckConfig& config = context_.config.check;
  return *last_paced_check_ + to_calendar(queue.full() ? config.busy_interval : config.interval);
}

Instant Checker::check_next(Instant now) {
  const SuperblockId id = watchlist_.checks().queued().front();
  if (head_is_held()) {
    conclude(id, held_->finding);
    return now;
  }
  if (!watchlist_.checks().ticket(id).unpaced) {
    last_paced_check_ = media_.today();
  }
  const Outcome outcome = check(id, now);
  // A read-only drive refreshes nothing, so there would be no end to the wait.
  if (outcome.needs_refresh && watchlist_.refreshes().full() && !watchlist_.refreshes().holds(id) &&
      !media_.read_only()) {
    held_ = Held{id, media_.superblock(id).use_number, *outcome.needs_refresh};
  } else {
    conclude(id, outcome.needs_refresh);
  }
  return outcome.done;
}

Instant Checker::check_at_once(SuperblockId id, Instant now) {
  if (!watchlist_.checks().holds(id)) {
    return now;
  }
  const Outcome outcome = check(id, now);
  conclude(id, outcome.needs_refresh);
  return outcome.done;
}

void Checker::conclude(SuperblockId id, const std::optional<Finding>& needs_refresh) {
  if (needs_refresh) {
    watchlist_.refreshes().add(id, {.finding = *needs_refresh});
  }
  watchlist_.checks().remove(id);
  if (held_ && held_->id == id) {
    held_.reset();
  }
}

Checker::Outcome Checker::check(SuperblockId id, Instant now) {
  const Ticket ticket = watchlist_.checks().ticket(id);
  const bool every_page =
      context_.config.check.pages == 0 || (ticket.by_policy && policy_.checks_every_page());
  if (every_page && ticket.parts == kEveryPart) {
    watchlist_.cancel_recheck(id);
  }
  Superblock& superblock = media_.edit(id);
  Outcome outcome{.done = now};
  for (std::uint32_t part = 0; part < watchlist_.parts() && superblock.valid > 0; ++part) {
    if ((ticket.parts >> part & 1) == 0) {
      continue;
    }
    const Finding finding = read_part(superblock, part, every_page, now, outcome.done);
    if (watchlist_.on_checked(superblock, part, finding) &&
        (!outcome.needs_refresh || finding.error_bits > outcome.needs_refresh->error_bits)) {
      outcome.needs_refresh = finding;
    }
  }
  ++media_.counters().checks;
  return outcome;
}

// A sample takes each block's first page, which has endured the most, and others spread evenly after it.
// Those shift from one check to the next, so that damage to a few wordlines is found in the end.
Finding Checker::read_part(const Superblock& superblock, std::uint32_t part, bool every_page, Instant now,
                           Instant& done) {
  const std::uint32_t width = context_.geometry.width;
  Finding finding{.every_page = every_page};
  for (std::uint32_t lane = 0; lane < width; ++lane) {
    if (watchlist_.part_of(lane) != part) {
      continue;
    }
    const std::uint32_t rows = (superblock.programmed + width - 1 - lane) / width;
    const std::uint32_t samples = every_page ? rows : std::min(rows, context_.config.check.pages);
    for (std::uint32_t sample = 0; sample < samples; ++sample) {
      const auto shift = static_cast<std::uint32_t>(media_.counters().checks % (rows / samples));
      const std::uint32_t row = sample == 0 && samples > 1 ? 0 : sample * rows / samples + shift;
      const PageRead read = media_.read_for_upkeep(
          context_.geometry.page_at(superblock.id, row * width + lane), now, Tally::always);
      finding.error_bits = std::max(finding.error_bits, read.report.error_bits);
      finding.uncorrectable = finding.uncorrectable || read.report.uncorrectable;
      done = std::max(done, read.done);
    }
    media_.counters().check_reads += samples;
  }
  return finding;
}

}  // namespace flashfuse
