#include "sweep/comparison_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <set>

#include "report/acceleration_text.h"
#include "report/geometry_text.h"
#include "report/replay_text.h"
#include "sweep/means.h"

namespace flashfuse {
namespace {

using TableRow = std::vector<std::string>;

std::string rounded_figure(const Json& figure) {
  if (!figure.is_number_float()) {
    return figure.is_null() ? "-" : figure.dump();
  }
  const double value = figure;
  return value < 100 ? fmt::format("{:.3g}", value) : fmt::format("{:.0f}", value);
}

struct TableColumn {
  const char* key;
  const char* heading;
  std::string (*text)(const Json&);
};

constexpr auto kTableColumns = std::to_array<TableColumn>({
    {"read_latency_us", "read latency", microseconds_text},
    {"read_p99_us", "read p99", microseconds_text},
    {"write_latency_us", "write latency", microseconds_text},
    {"read_error_rate", "read error rate", rounded_figure},
    {"uncorrectable_reads", "failed reads", rounded_figure},
    {"lost_pages", "lost pages", rounded_figure},
    {"page_moves", "page moves", rounded_figure},
    {"write_amplification", "write amplification", rounded_figure},
});

std::string aligned(const std::vector<TableRow>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const TableRow& row : rows) {
    std::ranges::transform(row, widths, widths.begin(), [](const std::string& cell, std::size_t width) {
      return std::max(cell.size(), width);
    });
  }
  std::string text;
  for (const TableRow& row : rows) {
    for (std::size_t i = 0; i + 1 < row.size(); ++i) {
      text += fmt::format("{:<{}}  ", row[i], widths[i]);
    }
    text += row.back();
    text.erase(text.find_last_not_of(' ') + 1);
    text += "\n";
  }
  return text;
}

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

// A trace's name must not start a row of its own.
std::string on_one_line(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char letter) { return std::iscntrl(letter) != 0; }, '?');
  return text;
}

TableRow figures_row(const Json& run) {
  TableRow row;
  std::ranges::transform(run.at("settings"), std::back_inserter(row), on_one_line);
  for (const TableColumn& column : kTableColumns) {
    const Json& change = run.at("change").at(column.key);
    row.push_back(
        column.text(run.at("figures").at(column.key)) +
        (change.is_null() || change == 0 ? "" : fmt::format(" ({:+.1f}%)", 100 * change.get<double>())));
  }
  row.push_back(run.at("verdict").at("headline"));
  return row;
}

TableRow ranges_row(const Json& mean) {
  TableRow row(mean.at("settings").size());
  for (const TableColumn& column : kTableColumns) {
    const std::string low = column.text(mean.at("min").at(column.key));
    const std::string high = column.text(mean.at("max").at(column.key));
    row.push_back(low == high ? "" : fmt::format("[{}, {}]", low, high));
  }
  row.emplace_back();
  return row;
}

}  // namespace

std::string comparison_text(const Json& comparison) {
  const Json& runs = comparison.at("runs");
  const bool has_means = comparison.contains("means");
  std::vector<TableRow> rows(1);
  for (const auto& [key, value] : rows_of(comparison).front().at("settings").items()) {
    rows.front().push_back(key);
  }
  std::ranges::transform(kTableColumns, std::back_inserter(rows.front()), &TableColumn::heading);
  rows.front().emplace_back("verdict");
  for (const Json& run : rows_of(comparison)) {
    rows.push_back(figures_row(run));
    if (has_means) {
      rows.push_back(ranges_row(run));
    }
  }
  const std::string seeds_note =
      has_means ? fmt::format(
                      "\nEach row has the means of {} seeds and the worst verdict, with [min, max] below.\n",
                      comparison.at("sweep").at("seeds").dump())
                : "";
  return each_trace_text(runs) + short_blocks_note(runs) + "\n" + aligned(rows) + seeds_note +
         overload_note(runs) + acceleration_note(runs);
}

}  // namespace flashfuse
