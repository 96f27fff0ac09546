#include "torture/report/text_lines.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "torture/calls/timing.h"
#include "torture/report/report_text.h"

namespace flashfuse::torture {
namespace {

// Nothing if it is null, or missing as in an older release's report.
Lines paragraph_at(const Json& json, const char* key) {
  const Json text = json.value(key, Json());
  return text.is_null() ? Lines{} : wrapped(printable(text));
}

Lines source_lines(const Json& call) {
  Lines lines;
  for (const Json& line : call.is_null() ? Json::array() : call.at("source")) {
    lines.push_back((lines.empty() ? "" : "called from ") + printable(line.at("text")));
  }
  return lines;
}

Lines difference_lines(const Json& differences) {
  constexpr std::size_t kMostFiles = 4;
  Lines lines;
  std::size_t files = 0;
  for (const Json& file : differences) {
    if (files++ == kMostFiles) {
      lines.push_back(fmt::format("and {} more", differences.size() - kMostFiles));
      break;
    }
    const bool is_harmless = file.at("matters") == false && differences.front().at("matters") == true;
    lines.push_back(fmt::format("{} {}{}", printable(file.at("file")), printable(file.at("difference")),
                                is_harmless ? " (not the cause)" : ""));
    for (const Json& call : is_harmless ? Json::array() : file.at("calls")) {
      lines.push_back(fmt::format("  {}[{}] {}: {}", printable(call.at("process")), call.at("pid").dump(),
                                  printable(call.at("text")), printable(call.at("fate"))));
    }
  }
  return lines;
}

// A line for each file system, with the timings in which it failed, or did not.
Lines timings_where(const Json& occurs, bool failed) {
  Lines lines;
  Json file_system;
  for (const Json& place : occurs) {
    if (place.at("trials") == 0 || (place.at("failed") != 0) != failed) {
      continue;
    }
    if (std::exchange(file_system, place.at("file_system")) != place.at("file_system")) {
      lines.push_back(fmt::format("on {}: ", printable(file_system)));
    } else {
      lines.back() += ", ";
    }
    lines.back() += printable(place.at("timing"));
  }
  return lines;
}

}  // namespace

std::string labelled(std::string_view label, const Lines& lines) {
  std::string text;
  for (const std::string& line : lines) {
    text += fmt::format("  {:<13}{}\n", text.empty() ? label : "", line);
  }
  return text;
}

Lines shortened(Lines lines, std::size_t most) {
  if (lines.size() > most + 1) {
    const std::size_t more = lines.size() - most;
    lines.resize(most);
    lines.push_back(fmt::format("and {} more", more));
  }
  return lines;
}

Lines wrapped(const std::string& text) {
  constexpr std::size_t kWidth = 90;
  Lines lines;
  for (const std::string_view word : text.empty() ? std::vector<std::string_view>{} : split(text, ' ')) {
    if (lines.empty() || lines.back().size() + word.size() >= kWidth) {
      lines.emplace_back(word);
    } else {
      lines.back().append(" ").append(word);
    }
  }
  return lines;
}

std::string cause_text(const Json& example) {
  return labelled("Pattern", paragraph_at(example, "pattern")) +
         labelled("Cause", paragraph_at(example, "cause")) + labelled("Fix", paragraph_at(example, "fix")) +
         labelled("Source", source_lines(example.value("call", Json()))) +
         labelled("Files", difference_lines(example.value("differences", Json::array())));
}

std::string occurrence_text(const Json& failure) {
  const Json occurs = failure.value("occurs", Json::array());
  return occurs.size() < 2 ? ""
                           : labelled("Occurs", timings_where(occurs, true)) +
                                 labelled("Not seen", timings_where(occurs, false));
}

Lines file_systems_of(const Json& report) {
  Lines names;
  for (const Json& recording : report.value("explored", Json::array())) {
    names.push_back(printable(recording.at("file_system")));
  }
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names.empty() ? Lines{printable(report.at("file_system"))} : names;
}

std::string explored_text(const Json& report) {
  const Json explored = report.value("explored", Json::array());
  const bool has_several = file_systems_of(report).size() > 1;
  std::string text;
  Json file_system;
  for (const Json& one : explored.size() > 1 ? explored : Json::array()) {
    if (has_several && std::exchange(file_system, one.at("file_system")) != one.at("file_system")) {
      text += fmt::format("  On {}:\n", printable(file_system));
    }
    const std::string timing = printable(one.at("timing"));
    const auto* const words = std::ranges::find(kTimingWords, timing, &TimingWords::name);
    text += fmt::format("    {:<10}{:>5} of {:<5}{:>5} trials{:>5} failed   {}\n", timing,
                        one.at("coverage").at("covered").dump(), one.at("coverage").at("total").dump(),
                        one.at("trials").dump(), one.at("failed").dump(),
                        words != kTimingWords.end() ? words->description : "");
  }
  for (const Json& gap : report.value("not_explored", Json::array())) {
    text += fmt::format("  Not explored: {}.\n", fmt::join(wrapped(printable(gap)), "\n    "));
  }
  return text;
}

}  // namespace flashfuse::torture
