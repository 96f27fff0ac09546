#include "trace/action_choice.h"

#include <algorithm>

namespace flashfuse::trace {

ActionChoice::ActionChoice(const ReadOptions& options)
    : max_gap_(options.max_gap), is_forced_(options.action.has_value()) {
  if (is_forced_) {
    candidates_.emplace_back(*options.action, max_gap_);
  }
}

void ActionChoice::admit(Action action) {
  if (action == Action::requeued ||
      (!candidates_.empty() && candidates_.front().action() <= std::min(action, Action::queued))) {
    return;
  }
  if (action <= Action::queued) {
    candidates_.clear();
  }
  candidates_.emplace(std::ranges::upper_bound(candidates_, action, {}, &Collector::action), action,
                      max_gap_);
}

// The kernel turns FUA into a flush where the device lacks it, so Q events with FUA need have no flush.
std::vector<Operation> ActionChoice::missing_from(Action action, Action other) const {
  const Totals& ours = totals_[raw(action)];
  std::vector<Operation> missing;
  for (const Operation kind : {Operation::read, Operation::write, Operation::trim, Operation::flush}) {
    const bool implied = kind == Operation::flush && action == Action::queued && ours.fua_writes() > 0;
    if (ours.count(kind) == 0 && totals_[raw(other)].count(kind) > 0 && !implied) {
      missing.push_back(kind);
    }
  }
  return missing;
}

std::uint64_t ActionChoice::data_bytes(Action action) const {
  return totals_[raw(action)].bytes(Operation::read) + totals_[raw(action)].bytes(Operation::write);
}

Trace ActionChoice::finish(std::uint64_t empty_records, std::vector<std::string>& warnings) {
  if (candidates_.empty()) {
    return Collector(Action::none, max_gap_).finish();
  }
  Collector* chosen = &candidates_.front();
  for (Collector& other : candidates_) {
    // Multi-queue kernels insert only some requests, and then a flush is the smaller loss.
    if (!missing_from(chosen->action(), other.action()).empty() &&
        missing_from(other.action(), chosen->action()).empty() &&
        data_bytes(other.action()) >= data_bytes(chosen->action()) / 2) {
      chosen = &other;
    }
  }
  warn_of_gaps(chosen->action(), empty_records, warnings);
  return chosen->finish();
}

void ActionChoice::warn_of_gaps(Action chosen, std::uint64_t empty_records,
                                std::vector<std::string>& warnings) const {
  constexpr std::array<std::string_view, 4> kKinds = {"reads", "writes", "trims", "flushes"};
  const std::size_t before = warnings.size();
  std::array<bool, kKinds.size()> named{};
  for (const Action other : {Action::queued, Action::dispatched, Action::completed, Action::inserted}) {
    for (const Operation kind : missing_from(chosen, other)) {
      if (!std::exchange(named[raw(kind)], true)) {
        warnings.push_back(fmt::format(
            "the {0} events that are replayed have no {1}, but the {2} events have {3}; --action {2} replays "
            "those",
            letter_of(chosen), kKinds[raw(kind)], letter_of(other), totals_[raw(other)].count(kind)));
      }
    }
  }
  const std::uint64_t most = std::max(data_bytes(Action::dispatched), data_bytes(Action::completed));
  if (chosen == Action::inserted && data_bytes(chosen) < most - most / 10) {
    warnings.push_back(fmt::format("the I events that are replayed cover only {} of the {} in other events",
                                   format_size(data_bytes(chosen)), format_size(most)));
  }
  if (chosen == Action::completed && warnings.size() == before && empty_records > 0 &&
      totals_[raw(chosen)].count(Operation::flush) == 0) {
    warnings.push_back(fmt::format(
        "the C events have no flushes, but {} without data, which may be flushes; record block_bio_queue too",
        empty_records));
  }
}

}  // namespace flashfuse::trace
