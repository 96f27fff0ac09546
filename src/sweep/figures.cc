#include "sweep/figures.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <nlohmann/json.hpp>
#include <set>

#include "report/acceleration_text.h"
#include "report/geometry_text.h"
#include "report/replay_text.h"

namespace flashfuse {
namespace {

using TableRow = std::vector<std::string>;

std::string rounded_figure(const Json& figure) {
  return figure.is_number_float() ? fmt::format("{:.3g}", figure.get<double>())
         : figure.is_null()       ? "-"
                                  : figure.dump();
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
    text += row.back() + "\n";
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

// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
std::string csv_text(std::string text) {
  double number = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), number);
  const bool is_number = parsed.ptr == text.data() + text.size() && std::isfinite(number);
  const std::size_t first = text.find_first_not_of(' ');
  if (!is_number && first != std::string::npos && text.find_first_of("=+-@\t\r\n") == first) {
    text.insert(0, "'");
  }
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) {
    return text;
  }
  std::string quoted = "\"";
  for (const char letter : text) {
    quoted.append(letter == '"' ? 2 : 1, letter);
  }
  return quoted + '"';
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

}  // namespace

Json figures_of(const Json& result) {
  const Json& own = result.at("flashfuse");
  const Json& latency = own.at("latency_us");
  const Json& replay = own.at("replay");
  std::uint64_t moves = 0;
  for (const char* const cause : {"gc", "refresh", "wear_leveling", "rewrite", "promotion"}) {
    moves += own.at("flash").at("pages_programmed").at(cause).get<std::uint64_t>();
  }
  const double requests = replay.at("requests");
  return {{"read_latency_us", latency.at("read").at("mean")},
          {"read_p99_us", latency.at("read").at("p99")},
          {"write_latency_us", latency.at("write").at("mean")},
          {"write_p99_us", latency.at("write").at("p99")},
          {"latency_us", latency.at("all").at("mean")},
          {"wait_us", replay.at("wait_us").at("mean")},
          {"held_back_share", requests == 0 ? Json() : Json(replay.at("held_back").get<double>() / requests)},
          {"read_error_rate", own.at("errors").at("raw_bit_error_rate")},
          {"uncorrectable_reads", own.at("errors").at("uncorrectable_reads")},
          {"lost_pages", own.at("errors").at("lost_pages")},
          {"page_moves", moves},
          {"refreshes", own.at("maintenance").at("refreshes")},
          {"write_amplification", own.at("write_amplification")}};
}

Json change_against(const Json& figures, const Json& first) {
  Json change = Json::object();
  for (const auto& [key, figure] : figures.items()) {
    const Json& base = first.at(key);
    if (figure.is_null() || base.is_null() || (base == 0 && figure != 0)) {
      change[key] = nullptr;
    } else {
      change[key] = figure == base ? 0.0 : figure.get<double>() / base.get<double>() - 1;
    }
  }
  return change;
}

std::string comparison_text(const Json& comparison) {
  const Json& runs = comparison.at("runs");
  std::vector<TableRow> rows(1);
  for (const auto& [key, value] : runs.front().at("settings").items()) {
    rows.front().push_back(key);
  }
  std::ranges::transform(kTableColumns, std::back_inserter(rows.front()), &TableColumn::heading);
  rows.front().emplace_back("verdict");
  for (const Json& run : runs) {
    TableRow& row = rows.emplace_back(run.at("settings").begin(), run.at("settings").end());
    for (const TableColumn& column : kTableColumns) {
      const Json& change = run.at("change").at(column.key);
      row.push_back(
          column.text(run.at("figures").at(column.key)) +
          (change.is_null() || change == 0 ? "" : fmt::format(" ({:+.1f}%)", 100 * change.get<double>())));
    }
    row.push_back(run.at("verdict").at("headline"));
  }
  return trace_text(runs.front().at("result")) + short_blocks_note(runs) + "\n" + aligned(rows) +
         overload_note(runs) + acceleration_note(runs);
}

std::string comparison_csv(const Json& comparison) {
  std::string text;
  for (const Json& run : comparison.at("runs")) {
    std::string header = "trace";
    std::string row = csv_text(run.at("result").at("flashfuse").at("trace").at("files").at(0));
    for (const auto& [key, value] : run.at("settings").items()) {
      header += "," + csv_text(key);
      row += "," + csv_text(value);
    }
    for (const auto& [group, suffix] : {std::pair{"figures", ""}, {"change", "_change"}}) {
      for (const auto& [key, value] : run.at(group).items()) {
        header += fmt::format(",{}{}", key, suffix);
        row += "," + (value.is_null() ? "" : value.dump());
      }
    }
    const Json& own = run.at("result").at("flashfuse");
    const Json& replay = own.at("replay");
    header += ",verdict,accelerate,calendar_seconds,latency_distorted";
    row += fmt::format(",{},{},{},{}", run.at("verdict").at("headline").get<std::string>(),
                       replay.at("accelerate").dump(),
                       replay.at("seconds").get<double>() * replay.at("accelerate").get<double>(),
                       !distortion_text(own).empty());
    if (text.empty()) {
      text = header + "\n";
    }
    text += row + "\n";
  }
  return text;
}

}  // namespace flashfuse
