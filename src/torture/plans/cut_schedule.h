// Which power cuts to try. Each flush interval first gets its harshest plain cut: at its end, with all its
// output printed and none of its writes kept. The trials that are left go round the intervals with reordered
// writes. No state is tried twice, so a short workload may give fewer cuts than were asked for.
#pragma once

#include <optional>
#include <vector>

#include "torture/plans/cuts.h"

namespace flashfuse::torture {

struct ScheduledCut {
  Cut cut;
  std::uint64_t printed = 0;
  std::size_t interval = 0;
};

struct CutSchedule {
  std::vector<ScheduledCut> cuts;  // by rising time
  std::size_t intervals = 0;       // not counting those in which nothing changed
  std::size_t covered = 0;
};

struct WorkloadSpan {
  LogPosition began = 0;
  LogPosition ended = 0;
};

// With no number of trials, it takes two for each interval, but from 100 to 1,000.
CutSchedule schedule_cuts(const CutStates& states, const LogReader& log, WorkloadSpan work,
                          std::optional<std::size_t> trials, std::uint64_t seed);

}  // namespace flashfuse::torture
