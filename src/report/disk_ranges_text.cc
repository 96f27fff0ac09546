#include "report/disk_ranges_text.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace flashfuse {
namespace {

constexpr std::string_view kRangeRow = "{:>14}  {:>12}  {}\n";
constexpr std::string_view kMapRow = "{:>14}  {:>12}  {:>6}  {:>10}  {:>13}\n";

std::string range_row(const Json& range, const std::string& words) {
  return fmt::format(kRangeRow, range.at("offset").dump(), range.at("length").dump(), words);
}

// The path is quoted, so that a line break or a terminal's escape in it stays text.
std::string file_row(const Json& file) {
  return fmt::format(kRangeRow, "", "",
                     fmt::format("  {}: {} bytes at {}",
                                 file.at("path").dump(-1, ' ', false, Json::error_handler_t::replace),
                                 file.at("length").dump(), file.at("offset").dump()));
}

}  // namespace

std::string lost_ranges_text(const Json& ranges) {
  if (ranges.empty()) {
    return "Nothing is lost or corrupt.\n";
  }
  std::string text = fmt::format(kRangeRow, "offset", "length", "state and cause");
  for (const Json& range : ranges) {
    text +=
        range_row(range, fmt::format("{}, {}", range.at("state").get<std::string>(),
                                     range.at("cause") == "injected" ? "injected" : "by the flash model"));
    if (!range.contains("files")) {
      continue;
    }
    for (const Json& file : range.at("files")) {
      text += file_row(file);
    }
    text += range.at("files").empty() ? fmt::format(kRangeRow, "", "", "  in no file: metadata or free space")
                                      : "";
  }
  return text;
}

std::string power_cut_text(const Json& report) {
  constexpr std::size_t kShown = 20;
  const Json& ranges = report.at("ranges");
  std::string text = fmt::format("The power cut {}.\n", report.at("summary").get<std::string>());
  text += ranges.empty() ? "" : fmt::format(kRangeRow, "offset", "length", "effect");
  for (std::size_t i = 0; i < std::min(ranges.size(), kShown); ++i) {
    text += range_row(ranges[i], ranges[i].at("effect"));
  }
  return text + (ranges.size() > kShown
                     ? fmt::format("and {} more, which --json lists\n", ranges.size() - kShown)
                     : "");
}

std::string map_heading_text() {
  return fmt::format(kMapRow, "offset", "length", "member", "superblock", "physical_page");
}

std::string map_row_text(const Json& extent) {
  const auto number = [&](const char* key) { return extent.at(key).get<std::uint64_t>(); };
  return fmt::format(kMapRow, number("offset"), number("length"),
                     extent.at("member").is_null() ? "-" : extent.at("member").dump(), number("superblock"),
                     number("physical_page"));
}

}  // namespace flashfuse
