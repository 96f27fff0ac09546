// Chooses which of a kernel capture's events to replay, and builds the trace from those.
//
// Q events show all that the host asked, so they win. Without them it takes D, then C, then I, but prefers a
// later one that has a kind of request that the earlier lacks: old kernels show flushes only when inserted.
#pragma once

#include <array>
#include <optional>

#include "trace/collector.h"

namespace flashfuse::trace {

class ActionChoice {
 public:
  explicit ActionChoice(const ReadOptions& options);

  void add(const Entry& entry) {
    if (totals_[raw(entry.action)].requests() == 0 && !is_forced_) {
      admit(entry.action);
    }
    totals_[raw(entry.action)].add(entry.request);
    for (Collector& candidate : candidates_) {
      candidate.add(entry);
    }
  }

  // Warns of what the chosen events leave out. `empty_records` counts those that had no data and no flush.
  Trace finish(std::uint64_t empty_records, std::vector<std::string>& warnings);

 private:
  void admit(Action action);
  std::vector<Operation> missing_from(Action action, Action other) const;
  std::uint64_t data_bytes(Action action) const;
  void warn_of_gaps(Action chosen, std::uint64_t empty_records, std::vector<std::string>& warnings) const;

  Duration max_gap_;
  bool is_forced_;
  std::vector<Collector> candidates_;                       // best first
  std::array<Totals, raw(Action::requeued) + 1> totals_{};  // by Action
};

}  // namespace flashfuse::trace
