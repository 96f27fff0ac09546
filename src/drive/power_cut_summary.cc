#include "drive/power_cut_summary.h"

#include <fmt/format.h>

#include "base/units.h"

namespace flashfuse {

PowerCutSummary summary_of(const PowerCutReport& report) {
  constexpr std::array<std::string_view, kCutEffectNames.size()> kClauses = {
      "dropped {} of unflushed writes", "tore {} of unflushed writes",
      "damaged {} of older data (the drive's fault)", "lost {} of flushed writes (the drive's fault)"};
  PowerCutSummary summary;
  for (const std::string_view effect : kCutEffectNames) {
    summary.bytes.emplace_back(effect, 0);
  }
  for (const CutRange& each : report.ranges) {
    const std::string_view effect = kCutEffectNames.at(raw(each.effect));
    summary.bytes[raw(each.effect)].second += each.range.length;
    summary.drives_fault = summary.drives_fault || is_drives_fault(each.effect);
    if (!summary.ranges.empty() && summary.ranges.back().effect == effect &&
        summary.ranges.back().range.end() == each.range.offset) {
      summary.ranges.back().range.length += each.range.length;
    } else {
      summary.ranges.push_back({each.range, effect});
    }
  }
  for (std::size_t effect = 0; effect < kClauses.size(); ++effect) {
    if (const std::uint64_t bytes = summary.bytes[effect].second; bytes > 0) {
      summary.text += summary.text.empty() ? "" : ", and ";
      summary.text += fmt::format(fmt::runtime(kClauses.at(effect)), format_size(bytes));
    }
  }
  if (summary.text.empty()) {
    summary.text = "dropped nothing";
  }
  return summary;
}

}  // namespace flashfuse
