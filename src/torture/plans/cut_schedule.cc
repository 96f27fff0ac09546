#include "torture/plans/cut_schedule.h"

#include <algorithm>

namespace flashfuse::torture {

std::size_t default_cuts(std::span<const CutStream> streams) {
  constexpr std::size_t kSpare = 30;
  std::size_t of_first = 2 * streams.front().points();
  std::size_t of_others = 0;
  for (const CutStream& stream : streams.subspan(1)) {
    of_first = std::max(of_first, stream.points());
    of_others += stream.points();
  }
  return std::clamp<std::size_t>(of_first + of_others + kSpare, 100, 1000);
}

std::vector<ScheduledCut> schedule_cuts(std::span<CutStream> streams, std::size_t wanted) {
  const auto has_points = [](const CutStream& stream) { return stream.points_given() < stream.points(); };
  std::vector<ScheduledCut> cuts;
  for (bool found = true; found;) {
    found = false;
    const bool points_remain = std::ranges::any_of(streams, has_points);
    for (std::size_t stream = 0; stream < streams.size(); ++stream) {
      const std::size_t turns = stream == 0 ? (points_remain ? 1 : streams.size())
                                            : (points_remain && !has_points(streams[stream]) ? 0 : 1);
      for (std::size_t turn = 0; turn < turns && cuts.size() < wanted; ++turn) {
        if (const std::optional<ScheduledCut> cut = streams[stream].next()) {
          cuts.emplace_back(*cut).stream = stream;
          found = true;
        }
      }
    }
  }
  std::ranges::stable_sort(cuts, {},
                           [](const ScheduledCut& one) { return std::pair(one.stream, one.cut.at); });
  return cuts;
}

}  // namespace flashfuse::torture
