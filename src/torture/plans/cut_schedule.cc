#include "torture/plans/cut_schedule.h"

#include <array>
#include <numeric>
#include <unordered_set>

#include "torture/plans/sampling.h"

namespace flashfuse::torture {
namespace {

struct Interval {
  // Its flushes that follow a write, where the most is at risk.
  std::vector<LogPosition> closings;
  LogPosition first = 0;
  LogPosition last = 0;
  LogPosition next_prefix = 0;
  bool is_untried = true;
};

class Scheduler {
 public:
  Scheduler(const CutStates& states, const LogReader& log, std::uint64_t seed)
      : states_(states), log_(log), random_(seed) {}

  CutSchedule schedule(WorkloadSpan work, std::optional<std::size_t> trials) {
    const std::vector<ScheduledCut> plain = find_intervals(work.began);
    const std::size_t wanted = trials.value_or(std::clamp<std::size_t>(2 * plain.size(), 100, 1000));
    std::vector<std::uint64_t> chosen = spread_over(plain.size(), wanted, random_);
    // The moment when the workload has ended must not be left to chance: everything has been acknowledged by
    // then.
    const auto last = std::ranges::find_if(plain, [&](const auto& one) { return one.cut.at >= work.ended; });
    if (last != plain.end()) {
      *std::min(std::ranges::lower_bound(chosen, last->interval), chosen.end() - 1) = last->interval;
    }
    CutSchedule schedule{.intervals = plain.size(), .covered = chosen.size()};
    for (const std::uint64_t interval : chosen) {
      schedule.cuts.push_back(plain[interval]);
    }
    sample_inside(schedule.cuts, wanted);
    std::ranges::stable_sort(schedule.cuts, {}, [](const ScheduledCut& one) { return one.cut.at; });
    return schedule;
  }

 private:
  bool is_new(const ScheduledCut& scheduled) {
    DiskState state = states_.state_after(scheduled.cut);
    state.printed = scheduled.printed;
    return seen_.insert(states_.fingerprint(state)).second;
  }

  // A stretch between flushes whose plain cut leaves nothing new is a part of the last interval.
  std::vector<ScheduledCut> find_intervals(LogPosition began) {
    const std::span<const LogEntry> entries = log_.entries();
    std::vector<ScheduledCut> plain;
    for (LogPosition at = began, first = began; at <= entries.size(); ++at) {
      if (at < entries.size() && entries[at].kind != EntryKind::flush) {
        continue;
      }
      const ScheduledCut cut{{at, CutShape::drop_all, random_.next()}, log_.printed_by(at), plain.size()};
      if (is_new(cut)) {
        plain.push_back(cut);
        intervals_.push_back({.first = first, .next_prefix = first});
      }
      if (at > first) {
        intervals_.back().closings.push_back(at);
      }
      intervals_.back().last = at;
      first = at + 1;
    }
    return plain;
  }

  void sample_inside(std::vector<ScheduledCut>& cuts, std::size_t wanted) {
    constexpr int kMostRepeats = 30;  // in a row, before an interval counts as exhausted
    std::vector<std::size_t> open(intervals_.size());
    std::iota(open.begin(), open.end(), 0);
    shuffle_seeded(open, random_);
    while (cuts.size() < wanted && !open.empty()) {
      std::erase_if(open, [&](std::size_t interval) {
        for (int draw = 0; draw < kMostRepeats && cuts.size() < wanted; ++draw) {
          if (const ScheduledCut cut = draw_inside(interval); is_new(cut)) {
            cuts.push_back(cut);
            return false;
          }
        }
        return cuts.size() == wanted || !add_next_prefix(interval, cuts);
      });
    }
  }

  // Chance can miss a state, so an interval is exhausted only when a cut has fallen before each request.
  bool add_next_prefix(std::size_t number, std::vector<ScheduledCut>& cuts) {
    for (Interval& interval = intervals_[number]; interval.next_prefix <= interval.last;) {
      const LogPosition at = interval.next_prefix++;
      if (const ScheduledCut cut{{at, CutShape::keep_all}, log_.printed_by(at), number}; is_new(cut)) {
        cuts.push_back(cut);
        return true;
      }
    }
    return false;
  }

  ScheduledCut draw_inside(std::size_t number) {
    constexpr std::array kShapes = {CutShape::drop_some, CutShape::drop_some, CutShape::drop_one_request,
                                    CutShape::keep_one_request};
    constexpr double kShareEarly = 0.25;
    Interval& interval = intervals_[number];
    const bool is_first = std::exchange(interval.is_untried, false);
    Cut cut{0, is_first ? CutShape::tear_all : kShapes.at(random_.below(kShapes.size())), random_.next()};
    if (!interval.closings.empty() && (is_first || !random_.chance(kShareEarly))) {
      cut.at = interval.closings[random_.below(interval.closings.size())];
      return {cut, log_.printed_by(cut.at), number};
    }
    cut.at = interval.first + random_.below(interval.last - interval.first + 1);
    return {cut, some_output_before(cut.at), number};
  }

  // Between two requests the workload may have printed many lines, and a cut can fall after any of them.
  std::uint64_t some_output_before(LogPosition at) {
    constexpr std::uint64_t kLongestLine = 4096;
    const std::uint64_t least = at == 0 ? 0 : log_.printed_by(at - 1);
    const std::uint64_t point = least + random_.below(log_.printed_by(at) - least + 1);
    const std::string text = log_.output_before(point, std::min(point - least, kLongestLine));
    const std::size_t line_end = text.rfind('\n');
    return line_end == std::string::npos ? least : point - text.size() + line_end + 1;
  }

  const CutStates& states_;
  const LogReader& log_;
  Random random_;
  std::vector<Interval> intervals_;
  std::unordered_set<std::uint64_t> seen_;
};

}  // namespace

CutSchedule schedule_cuts(const CutStates& states, const LogReader& log, WorkloadSpan work,
                          std::optional<std::size_t> trials, std::uint64_t seed) {
  return Scheduler(states, log, seed).schedule(work, trials);
}

}  // namespace flashfuse::torture
