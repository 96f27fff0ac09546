#include "ftl/reclaim_monitor.h"

#include <algorithm>

namespace flashfuse {
namespace {

constexpr std::uint64_t kReadsWorthListing = 256;

}  // namespace

ReclaimMonitor::ReclaimMonitor(const FirmwareContext& context, ReclaimPolicy& policy,
                               const Calendar& calendar)
    : config_(context.config),
      weights_(context.datasheet.weights()),
      policy_(policy),
      calendar_(calendar),
      parts_(policy.counts_each_block() ? context.geometry.width
                                        : std::min(config_.reclaim.sub_superblocks, context.geometry.width)),
      refresh_level_(policy.refresh_level().value_or(~0U)),
      lists_from_(policy.counts_wordlines() ? kReadsWorthListing : ~std::uint64_t{0}),
      checks_(config_.check.queue),
      refreshes_(config_.refresh.queue) {
  for (std::uint32_t block = 0; block < context.geometry.width; ++block) {
    part_of_block_.push_back(block * parts_ / context.geometry.width);
  }
}

ReadStats ReclaimMonitor::stats(const Superblock& superblock, std::uint32_t part) const {
  const ReadCounter& counter = superblock.counters[part];
  return {superblock,
          part,
          counter,
          {weights_, counter.wordlines, counter.reads},
          calendar_.today() - superblock.opened_on,
          calendar_.acceleration()};
}

// On worn flash even new data can be above the refresh level. Moving it again at once would never end.
bool ReclaimMonitor::just_refreshed(const Superblock& superblock) const {
  return superblock.from_refresh && superblock.reads < config_.refresh.holdoff_reads &&
         calendar_.today() - superblock.opened_on < to_calendar(config_.refresh.holdoff_time);
}

void ReclaimMonitor::on_errors(const Superblock& superblock, Wordline wordline, const CheckResult& result) {
  if (just_refreshed(superblock)) {
    return;
  }
  const std::uint32_t part = part_of(wordline.block);
  if (refreshes_.holds(superblock.id) ||
      policy_.on_errors(stats(superblock, part), wordline.index) == Action::refresh) {
    refreshes_.add(superblock.id, {.result = result});
  } else {
    queue_check(superblock.id, part, true);
  }
}

void ReclaimMonitor::on_due(Superblock& superblock, std::uint32_t part) {
  const ReclaimDecision decision = policy_.on_due(stats(superblock, part));
  ReadCounter& counter = superblock.counters[part];
  counter.due = decision.due;
  if (decision.action == Action::none) {
    return;
  }
  counter.mark = decision.mark;

  const SuperblockId id = superblock.id;
  const bool backstop = config_.reclaim.backstop;
  const bool leaving = refreshes_.holds(id) || superblock.state == SuperblockState::collecting;
  if (decision.action == Action::refresh_now || (leaving && backstop)) {
    refreshes_.add(id, {});
    urgent_refreshes_.push_back(id);
  } else if (!leaving && decision.action == Action::refresh) {
    refreshes_.add(id, {});
  } else if (!leaving) {
    queue_check(id, part, decision.action == Action::check_now || (backstop && checks_.holds(id)));
  }
}

void ReclaimMonitor::queue_check(SuperblockId id, std::uint32_t part, bool urgent) {
  if (urgent) {
    urgent_checks_.push_back(id);
  }
  checks_.add(id, {.parts = std::uint64_t{1} << part, .by_policy = true});
}

// Data that cannot wait is moved even during the hold-off, since only further reads can make that so.
bool ReclaimMonitor::on_checked(Superblock& superblock, std::uint32_t part, const CheckResult& result,
                                const std::optional<ReclaimDecision>& decision) {
  if (!decision) {
    return (result.uncorrectable || result.error_bits >= config_.refresh.level) &&
           !just_refreshed(superblock);
  }
  superblock.counters[part].due = decision->due;
  if (decision->recheck_in) {
    set_recheck(superblock.id, calendar_.today() + *decision->recheck_in);
  }
  if (!decision->move.empty()) {
    wordline_refreshes_.push_back(
        {superblock.id, superblock.use_number, part, decision->move, result.error_bits});
  }
  if (decision->action == Action::refresh_now) {
    refreshes_.add(superblock.id, {.result = result});
    urgent_refreshes_.push_back(superblock.id);
  }
  return decision->action == Action::refresh && !just_refreshed(superblock);
}

// The part that needs it soonest decides for the superblock.
void ReclaimMonitor::set_recheck(SuperblockId id, CalendarTime date) {
  const auto earlier = recheck_dates_.find(id);
  if (earlier == recheck_dates_.end() || date < earlier->second) {
    cancel_recheck(id);
    recheck_dates_.emplace(id, date);
    rechecks_.emplace(date, id);
  }
}

void ReclaimMonitor::cancel_recheck(SuperblockId id) {
  if (const auto date = recheck_dates_.extract(id)) {
    rechecks_.erase({date.mapped(), id});
  }
}

void ReclaimMonitor::queue_next_recheck() {
  const SuperblockId id = rechecks_.begin()->second;
  cancel_recheck(id);
  checks_.add(id, {.parts = kEveryPart, .by_policy = true});
  urgent_checks_.push_back(id);
}

void ReclaimMonitor::forget(SuperblockId id) {
  checks_.remove(id);
  refreshes_.remove(id);
  policy_.on_erased(id);
  cancel_recheck(id);
}

}  // namespace flashfuse
