#include "torture/report/report_text.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/units.h"
#include "torture/judgement.h"
#include "torture/report/text_lines.h"

namespace flashfuse::torture {
namespace {

std::uint64_t count_at(const Json& json, const char* key) { return json.at(key).get<std::uint64_t>(); }

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

Lines last_lines(const Json& text) {
  constexpr std::size_t kMost = 6;
  Lines lines;
  if (const std::string_view all = trim(text.get_ref<const std::string&>()); !all.empty()) {
    for (const std::string_view line : split(all, '\n')) {
      lines.push_back(printable(line));
    }
  }
  lines.erase(lines.begin(), lines.end() - static_cast<std::ptrdiff_t>(std::min(lines.size(), kMost)));
  return lines;
}

Lines place_lines(const Json& places) {
  Lines lines;
  for (const Json& place : places) {
    lines.push_back(fmt::format(
        "{} {} {}", format_size(count_at(place, "length")), printable(place.at("harm")),
        place.at("file").is_null()
            ? fmt::format("at disk offset {}, in no file: metadata, the journal or a deleted file",
                          count_at(place, "disk_offset"))
            : fmt::format("at offset {} of {}", count_at(place, "file_offset"),
                          printable(place.at("file")))));
  }
  return shortened(lines, 8);
}

std::string torn_metadata_text(const Json& trials) {
  const auto torn = std::count_if(trials.begin(), trials.end(), [](const Json& trial) {
    return trial.at("details").contains("torn_metadata");
  });
  return torn == 0 ? ""
                   : fmt::format(
                         "  The file system did not survive a torn block of its own metadata in {}.\n"
                         "  The application was judged there with only its files' blocks torn.\n",
                         counted(torn, "trial"));
}

std::string coverage_text(const Json& report) {
  if (const Json stopped = report.value("stopped", Json()); !stopped.is_null()) {
    return fmt::format("  Incomplete: {} were planned, and an error stopped the run: {}.\n",
                       counted(count_at(stopped, "planned_trials"), "trial"), printable(stopped.at("error")));
  }
  const Json& coverage = report.at("coverage");
  const std::uint64_t total = count_at(coverage, "total");
  const std::uint64_t covered = count_at(coverage, "covered");
  const std::uint64_t trials = report.at("trials").size();
  std::string text = fmt::format("  Covered {} of {} {}", covered, total, printable(coverage.at("of")));
  if (report.at("fault") == "power-cut" && report.at("shard").at("count") == 1) {
    text +=
        trials > covered ? fmt::format(", and {} between them", counted(trials - covered, "more state")) : "";
    text += covered < total ? "; more --trials would cover the rest" : "";
  }
  const auto missed =
      std::count_if(report.at("trials").begin(), report.at("trials").end(),
                    [](const Json& trial) { return !trial.at("details").value("struck", true); });
  return text +
         (missed > 0 ? fmt::format("; {} ended before the fault came.\n", counted(missed, "rerun")) : ".\n");
}

std::string wear_text(const Json& trials) {
  std::string text;
  for (const std::string_view outcome : std::span(kOutcomeNames).subspan(1)) {
    const auto first = std::find_if(trials.begin(), trials.end(), [&](const Json& trial) {
      return printable(trial.at("outcome")) == outcome;
    });
    if (first != trials.end()) {
      text += fmt::format("  First {} at {}.\n", outcome, printable(first->at("fault")));
    }
  }
  return text;
}

}  // namespace

std::string failure_text(const Json& failure) {
  const Json& example = failure.at("example");
  Lines numbers;
  for (const Json& number : failure.at("trials")) {
    numbers.push_back(number.dump());
  }
  const auto output = [](const Json& line) {
    return printable(line).empty() ? Lines{"(none)"} : last_lines(line);
  };
  const Json& details = example.at("details");
  const Json occurs = failure.value("occurs", Json::array());
  const bool has_several =
      !occurs.empty() && occurs.front().at("file_system") != occurs.back().at("file_system");
  const std::string place = has_several ? fmt::format("on {}, ", printable(example.at("file_system"))) : "";
  return labelled("Trials",
                  {fmt::format("{}{}", fmt::join(shortened(numbers, 12), ", "),
                               failure.at("is_mixed") == true ? " (some failed in other ways)" : "")}) +
         occurrence_text(failure) +
         labelled(fmt::format("Trial {}", count_at(example, "trial")),
                  wrapped(place + printable(example.at("fault")))) +
         labelled("Fault after", details.contains("output_before_fault")
                                     ? output(details.at("output_before_fault"))
                                     : Lines{}) +
         labelled("Last output", output(example.at("last_output"))) +
         labelled("Message", last_lines(example.at("printed"))) + cause_text(example) +
         labelled("Where", place_lines(example.at("places"))) +
         (example.contains("not_kept") ? labelled("Not kept", {printable(example.at("not_kept"))})
                                       : labelled("Mount it", {printable(example.at("mount"))}) +
                                             labelled("Check it", {printable(example.at("check"))}));
}

std::string report_text(const Json& report) {
  std::string text = fmt::format(
      "{} on {}: {} in {:.1f} s\n", printable(report.at("fault")), fmt::join(file_systems_of(report), ", "),
      counted(report.at("trials").size(), "trial"), report.at("trial_seconds").get<double>());
  Lines outcomes;
  for (const auto& [name, count] : report.at("outcomes").items()) {
    outcomes.push_back(fmt::format("{} {}", count.dump(), name == "sound" ? "passed" : name));
  }
  text += fmt::format("  {}\n", fmt::join(outcomes, ", ")) + coverage_text(report) + explored_text(report) +
          torn_metadata_text(report.at("trials"));
  if (report.at("fault") == "wear") {
    text += wear_text(report.at("trials"));
  }
  std::size_t number = 0;
  for (const Json& failure : report.at("failures")) {
    text += fmt::format("\nFailure {}: {}, in {}\n{}", ++number, printable(failure.at("symptom")),
                        counted(failure.at("trials").size(), "trial"), failure_text(failure));
  }
  return text;
}

}  // namespace flashfuse::torture
