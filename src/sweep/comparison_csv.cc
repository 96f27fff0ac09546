#include <fmt/format.h>

#include <charconv>
#include <nlohmann/json.hpp>

#include "report/acceleration_text.h"
#include "sweep/comparison_text.h"
#include "sweep/figures.h"
#include "sweep/means.h"

namespace flashfuse {
namespace {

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

}  // namespace

std::string comparison_csv(const Json& comparison) {
  std::string text;
  for (const Json& run : rows_of(comparison)) {
    const Json& result = comparison.at("runs").at(run.at("index").get<std::size_t>()).at("result");
    const Json& settings = run.at("settings");
    std::string header = "trace";
    std::string row = csv_text(settings.value("trace", first_trace_file(result)));
    for (const auto& [key, value] : settings.items()) {
      if (key != kTraceAxis) {
        header += "," + csv_text(key);
        row += "," + csv_text(value);
      }
    }
    for (const auto& [group, suffix] :
         {std::pair{"figures", ""}, {"change", "_change"}, {"min", "_min"}, {"max", "_max"}}) {
      const Json figures = run.value(group, Json::object());
      for (const auto& [key, value] : figures.items()) {
        header += fmt::format(",{}{}", key, suffix);
        row += "," + (value.is_null() ? "" : value.dump());
      }
    }
    if (!is_forecast(result)) {
      const Json& own = result.at("flashfuse");
      const Json& replay = own.at("replay");
      header += ",verdict,accelerate,calendar_seconds,latency_distorted";
      row += fmt::format(",{},{},{},{}", run.at("verdict").at("headline").get<std::string>(),
                         replay.at("accelerate").dump(),
                         replay.at("seconds").get<double>() * replay.at("accelerate").get<double>(),
                         !distortion_text(own).empty());
    }
    if (text.empty()) {
      text = header + "\n";
    }
    text += row + "\n";
  }
  return text;
}

}  // namespace flashfuse
