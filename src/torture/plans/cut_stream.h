// The power cuts of one recording, the most promising first. No state comes twice.
//
// First come its cut points. In the kernel's own timing, each flush interval has one: at its end, with all
// its output printed and none of its writes kept. In a forced timing, one follows each forced step. Then come
// states inside the intervals, with reordered writes.
#pragma once

#include <optional>
#include <unordered_set>
#include <vector>

#include "base/random.h"
#include "torture/calls/call.h"
#include "torture/plans/cuts.h"

namespace flashfuse::torture {

struct ScheduledCut {
  Cut cut;
  std::uint64_t printed = 0;
  std::size_t interval = 0;
  std::size_t stream = 0;
};

struct WorkloadSpan {
  LogPosition began = 0;
  LogPosition ended = 0;
};

class CutStream {
 public:
  // The states and the log must outlive it. `calls` may be empty.
  CutStream(const CutStates& states, const LogReader& log, WorkloadSpan span, const std::vector<Call>& calls,
            bool is_forced, std::uint64_t seed);

  std::optional<ScheduledCut> next();

  std::size_t intervals() const { return intervals_.size(); }
  std::size_t points() const { return points_.size(); }
  std::size_t points_given() const { return points_given_; }

 private:
  struct Interval {
    std::vector<LogPosition> closings;  // its flushes that follow a write, where the most is at risk
    LogPosition first = 0;
    LogPosition last = 0;
    LogPosition next_prefix = 0;
    bool tears_next = false;
  };

  bool is_new(const ScheduledCut& scheduled);
  void find_intervals(LogPosition began, bool makes_points);
  void find_forced_points(const std::vector<Call>& calls);
  void order_points(const std::vector<Call>& calls, LogPosition ended);
  std::optional<ScheduledCut> next_inside(std::size_t number);
  ScheduledCut draw_inside(std::size_t number);
  std::uint64_t some_output_before(LogPosition at);

  const CutStates& states_;
  const LogReader& log_;
  Random random_;
  std::vector<Interval> intervals_;
  std::vector<ScheduledCut> points_;
  std::size_t points_given_ = 0;
  std::vector<std::size_t> open_;  // intervals that may have more states
  std::size_t turn_ = 0;
  std::unordered_set<std::uint64_t> seen_;
};

}  // namespace flashfuse::torture
