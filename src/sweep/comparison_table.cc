#include "sweep/comparison_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>
#include <span>

#include "report/forecast_text.h"
#include "report/printable.h"
#include "report/replay_text.h"
#include "sweep/figures.h"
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

std::string date_text(const Json& days) { return days.is_null() ? "not reached" : days_text(days); }
std::string life_used_text(const Json& percent) { return rounded_figure(percent) + "%"; }
std::string gibibytes_text(const Json& bytes) {
  return rounded_figure(bytes.get<double>() / (1 << 30)) + " GiB";
}

struct TableColumn {
  const char* key;
  const char* heading;
  std::string (*text)(const Json&);
};

constexpr auto kReplayColumns = std::to_array<TableColumn>({
    {"read_latency_us", "read latency", microseconds_text},
    {"read_p99_us", "read p99", microseconds_text},
    {"write_latency_us", "write latency", microseconds_text},
    {"read_error_rate", "read error rate", rounded_figure},
    {"uncorrectable_reads", "failed reads", rounded_figure},
    {"lost_pages", "lost pages", rounded_figure},
    {"page_moves", "page moves", rounded_figure},
    {"write_amplification", "write amplification", rounded_figure},
});

constexpr auto kForecastColumns = std::to_array<TableColumn>({
    {"rated_life_days", "rated life", date_text},
    {"read_only_days", "read-only", date_text},
    {"first_loss_days", "first loss", date_text},
    {"late_read_p99_us", "late read p99", microseconds_text},
    {"percentage_used", "life used", life_used_text},
    {"refresh_bytes", "refreshed", gibibytes_text},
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
    for (std::size_t i = 0; i < row.size(); ++i) {
      text += fmt::format("{:<{}}  ", row[i], widths[i]);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += "\n";
  }
  return text;
}

TableRow figures_row(const Json& run, std::span<const TableColumn> columns) {
  TableRow row;
  std::ranges::transform(run.at("settings"), std::back_inserter(row), printable);
  for (const TableColumn& column : columns) {
    const Json& change = run.at("change").at(column.key);
    row.push_back(
        column.text(run.at("figures").at(column.key)) +
        (change.is_null() || change == 0 ? "" : fmt::format(" ({:+.1f}%)", 100 * change.get<double>())));
  }
  return row;
}

TableRow ranges_row(const Json& mean, std::span<const TableColumn> columns) {
  TableRow row(mean.at("settings").size());
  for (const TableColumn& column : columns) {
    const std::string low = column.text(mean.at("min").at(column.key));
    const std::string high = column.text(mean.at("max").at(column.key));
    row.push_back(low == high ? "" : fmt::format("[{}, {}]", low, high));
  }
  return row;
}

}  // namespace

std::string comparison_table(const Json& comparison) {
  // A drive that is forecast to its end is always failing, so its verdict says nothing.
  const bool forecasts = is_forecast(comparison.at("runs").front().at("result"));
  const auto columns = forecasts ? std::span<const TableColumn>(kForecastColumns) : kReplayColumns;
  std::vector<TableRow> rows(1);
  for (const auto& [key, value] : rows_of(comparison).front().at("settings").items()) {
    rows.front().push_back(key);
  }
  std::ranges::transform(columns, std::back_inserter(rows.front()), &TableColumn::heading);
  rows.front().emplace_back(forecasts ? "" : "verdict");
  for (const Json& run : rows_of(comparison)) {
    rows.push_back(figures_row(run, columns));
    rows.back().push_back(forecasts ? "" : run.at("verdict").at("headline").get<std::string>());
    if (run.contains("min")) {
      rows.push_back(ranges_row(run, columns));
    }
  }
  return aligned(rows);
}

}  // namespace flashfuse
