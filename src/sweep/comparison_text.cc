#include "sweep/comparison_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "report/acceleration_text.h"
#include "report/forecast_text.h"
#include "report/geometry_text.h"
#include "report/replay_text.h"
#include "sweep/comparison_table.h"
#include "sweep/figures.h"

namespace flashfuse {
namespace {

// An overloaded drive's latency says more about the queue's depth than about the drive.
std::string overload_note(const Json& runs) {
  double most = 0;
  for (const Json& run : runs) {
    const Json& share = run.at("figures").at("held_back_share");
    most = std::max(most, share.is_null() ? 0 : share.get<double>());
  }
  return most < 0.01 ? ""
                     : fmt::format(
                           "\nThe host's queue was full for up to {:.0f}% of requests. Latencies leave that "
                           "wait out; "
                           "--csv has it as wait_us.\n",
                           100 * most);
}

std::string short_blocks_note(const Json& runs) {
  std::set<std::string> notes;
  for (const Json& run : runs) {
    notes.insert(short_blocks_text(run.at("result").at("flashfuse")));
  }
  notes.erase("");
  std::string text;
  for (const std::string& note : notes) {
    text += fmt::format("{:<{}}{}\n", "Blocks", kSummaryLabelWidth, note);
  }
  return text;
}

std::string acceleration_note(const Json& runs) {
  const std::string speed = acceleration_text(runs.front().at("result").at("flashfuse"));
  std::string distortion;
  for (const Json& run : runs) {
    distortion = std::max(distortion, distortion_text(run.at("result").at("flashfuse")));
  }
  return speed.empty()
             ? ""
             : fmt::format("\nAccelerated {}{}{}.\n", speed, distortion.empty() ? "" : "; ", distortion);
}

std::string each_trace_text(const Json& runs) {
  std::string text;
  std::set<std::string> seen;
  for (const Json& run : runs) {
    if (seen.insert(run.at("settings").value("trace", "")).second) {
      text += (text.empty() ? "" : "\n") + trace_text(run.at("result"));
    }
  }
  return text;
}

std::string forecast_note(const Json& runs) {
  const auto forecast = [](const Json& run) -> const Json& {
    return run.at("result").at("flashfuse").at("forecast");
  };
  const bool grows = std::ranges::any_of(
      runs, [&](const Json& run) { return forecast(run).at("sample").at("footprint_grows") == true; });
  return fmt::format(
      "\nEach drive ran until it was read-only, or for {}. Late p99 is at the end of its rated life, if that "
      "came first.\n"
      "The dates rest on assumed numbers; 'flashfuse forecast' names them, and gives a range.\n{}",
      days_text(forecast(runs.front()).at("horizon_days")),
      grows ? "The trace's footprint is still growing, so looping it may overstate life; --csv has "
              "full_drive_life_days.\n"
            : "");
}

}  // namespace

std::string comparison_text(const Json& comparison) {
  const Json& runs = comparison.at("runs");
  std::string table = comparison_table(comparison);
  if (comparison.contains("means")) {
    table += fmt::format("\nEach figure is the mean over {} seeds, with [min, max] below it.\n",
                         comparison.at("sweep").at("seeds").dump());
  }
  if (is_forecast(runs.front().at("result"))) {
    const std::string blocks = short_blocks_note(runs);
    return blocks + (blocks.empty() ? "" : "\n") + table + forecast_note(runs);
  }
  return each_trace_text(runs) + short_blocks_note(runs) + "\n" + table + overload_note(runs) +
         acceleration_note(runs);
}

}  // namespace flashfuse
