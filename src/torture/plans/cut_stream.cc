#include "torture/plans/cut_stream.h"

#include <array>
#include <map>
#include <numeric>

#include "torture/plans/sampling.h"

namespace flashfuse::torture {

CutStream::CutStream(const CutStates& states, const LogReader& log, WorkloadSpan span,
                     const std::vector<Call>& calls, bool is_forced, std::uint64_t seed)
    : states_(states), log_(log), random_(seed) {
  find_intervals(span.began, !is_forced);
  open_.resize(intervals_.size());
  std::iota(open_.begin(), open_.end(), 0);
  if (is_forced) {
    find_forced_points(calls);
  }
  order_points(calls, span.ended);
  shuffle_seeded(open_, random_);
  std::ranges::stable_partition(open_,
                                [&](std::size_t number) { return intervals_[number].first <= span.ended; });
}

bool CutStream::is_new(const ScheduledCut& scheduled) {
  DiskState state = states_.state_after(scheduled.cut);
  state.printed = scheduled.printed;
  return seen_.insert(states_.fingerprint(state)).second;
}

// A stretch between flushes whose cut point leaves nothing new is a part of the last interval.
void CutStream::find_intervals(LogPosition began, bool makes_points) {
  const std::span<const LogEntry> entries = log_.entries();
  for (LogPosition at = began, first = began; at <= entries.size(); ++at) {
    if (at < entries.size() && entries[at].kind != EntryKind::flush) {
      continue;
    }
    const ScheduledCut cut{{at, CutShape::drop_all, random_.next()}, log_.printed_by(at), intervals_.size()};
    if (!makes_points || is_new(cut)) {
      intervals_.push_back({.first = first, .next_prefix = first, .tears_next = makes_points});
      if (makes_points) {
        points_.push_back(cut);
      }
    }
    if (at > first) {
      intervals_.back().closings.push_back(at);
    }
    intervals_.back().last = at;
    first = at + 1;
  }
}

// A cut inside a forced commit recovers to the state before it or after it, so no trial goes there.
// Nor does any go to a recording in which there was nothing to force.
void CutStream::find_forced_points(const std::vector<Call>& calls) {
  std::vector<bool> is_of_commit(log_.entries().size());
  for (const Call& step : calls) {
    if (!step.is_forced()) {
      continue;
    }
    const std::size_t interval =
        std::ranges::lower_bound(intervals_, step.ended, {}, &Interval::last) - intervals_.begin();
    if (const ScheduledCut cut{{step.ended, CutShape::keep_all}, log_.printed_by(step.ended), interval};
        is_new(cut)) {
      points_.push_back(cut);
    }
    for (LogPosition at = step.began; at < step.ended; ++at) {
      is_of_commit.at(at) = step.effect == Effect::commit;
    }
  }
  std::erase_if(open_, [&](std::size_t number) {
    const auto position = [&](LogPosition at) {
      return is_of_commit.begin() + static_cast<std::ptrdiff_t>(at);
    };
    return points_.empty() || std::all_of(position(intervals_[number].first),
                                          position(intervals_[number].last), std::identity{});
  });
}

// Each call site gets one point before any gets a second, so that a long loop cannot crowd a single call out.
void CutStream::order_points(const std::vector<Call>& calls, LogPosition ended) {
  std::vector<std::pair<std::uint64_t, ScheduledCut>> keyed;
  std::uint64_t site = 0;
  auto call = calls.begin();
  for (const ScheduledCut& point : points_) {
    ++site;  // the steps or flushes of one call differ from each other
    const LogPosition limit = point.cut.at + (point.cut.shape == CutShape::keep_all ? 0 : 1);
    for (; call != calls.end() && call->began < limit; ++call) {
      site = call->is_forced() ? site : call_site(*call);
    }
    keyed.emplace_back(site, point);
  }
  shuffle_seeded(keyed, random_);
  // The moment when the workload has ended comes first of all: everything has been acknowledged by then.
  const auto last =
      std::ranges::find_if(points_, [&](const ScheduledCut& point) { return point.cut.at >= ended; });
  std::map<std::uint64_t, std::uint64_t> points_of_site;
  for (auto& [key, point] : keyed) {
    key = last != points_.end() && point.cut.at == last->cut.at ? 0 : ++points_of_site[key];
  }
  std::ranges::stable_sort(keyed, {}, [](const auto& one) { return one.first; });
  std::ranges::transform(keyed, points_.begin(), [](const auto& one) { return one.second; });
}

std::optional<ScheduledCut> CutStream::next() {
  if (points_given_ < points_.size()) {
    return points_[points_given_++];
  }
  while (!open_.empty()) {
    turn_ %= open_.size();
    if (const std::optional<ScheduledCut> cut = next_inside(open_[turn_])) {
      ++turn_;
      return cut;
    }
    open_.erase(open_.begin() + static_cast<std::ptrdiff_t>(turn_));
  }
  return std::nullopt;
}

// Chance can miss a state, so an interval is exhausted only when a cut has fallen before each request.
std::optional<ScheduledCut> CutStream::next_inside(std::size_t number) {
  constexpr int kMostRepeats = 30;
  for (int draw = 0; draw < kMostRepeats; ++draw) {
    if (const ScheduledCut cut = draw_inside(number); is_new(cut)) {
      return cut;
    }
  }
  for (Interval& interval = intervals_[number]; interval.next_prefix <= interval.last;) {
    const LogPosition at = interval.next_prefix++;
    if (const ScheduledCut cut{{at, CutShape::keep_all}, log_.printed_by(at), number}; is_new(cut)) {
      return cut;
    }
  }
  return std::nullopt;
}

ScheduledCut CutStream::draw_inside(std::size_t number) {
  constexpr std::array kShapes = {CutShape::drop_some, CutShape::drop_some, CutShape::drop_one_request,
                                  CutShape::keep_one_request};
  constexpr double kShareEarly = 0.25;
  Interval& interval = intervals_[number];
  const bool tears = std::exchange(interval.tears_next, false);
  Cut cut{0, tears ? CutShape::tear_all : kShapes.at(random_.below(kShapes.size())), random_.next()};
  if (!interval.closings.empty() && (tears || !random_.chance(kShareEarly))) {
    cut.at = interval.closings[random_.below(interval.closings.size())];
    return {cut, log_.printed_by(cut.at), number};
  }
  cut.at = interval.first + random_.below(interval.last - interval.first + 1);
  return {cut, some_output_before(cut.at), number};
}

// Between two requests the workload may have printed many lines, and a cut can fall after any of them.
std::uint64_t CutStream::some_output_before(LogPosition at) {
  constexpr std::uint64_t kLongestLine = 4096;
  const std::uint64_t least = at == 0 ? 0 : log_.printed_by(at - 1);
  const std::uint64_t point = least + random_.below(log_.printed_by(at) - least + 1);
  const std::string text = log_.output_before(point, std::min(point - least, kLongestLine));
  const std::size_t line_end = text.rfind('\n');
  return line_end == std::string::npos ? least : point - text.size() + line_end + 1;
}

}  // namespace flashfuse::torture
