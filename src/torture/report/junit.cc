#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/text.h"
#include "torture/report/report_text.h"

namespace flashfuse::torture {
namespace {

std::string xml_text(const Json& text) {
  std::string escaped;
  for (const std::string_view line : split(text.get_ref<const std::string&>(), '\n')) {
    for (const char letter : printable(line)) {
      const bool is_markup = std::string_view("<>&\"").find(letter) != std::string_view::npos;
      escaped += is_markup ? fmt::format("&#{};", int{letter}) : std::string(1, letter);
    }
    escaped += '\n';
  }
  return escaped.substr(0, escaped.size() - 1);
}

// A file system that does not mount is an error, since the application was not tested.
std::string case_body(const Json& report, const Json& trial) {
  if (!trial.contains("failure")) {
    return fmt::format("<system-out>{}</system-out>", xml_text(trial.at("outcome")));
  }
  const Json& failure = report.at("failures").at(trial.at("failure").get<std::size_t>() - 1);
  return fmt::format(R"(<{0} message="{1}: {2}">{3}</{0}>)",
                     trial.at("outcome") == "failed" ? "failure" : "error", xml_text(trial.at("symptom")),
                     xml_text(trial.at("message")), xml_text(failure_text(failure)));
}

}  // namespace

std::string junit_text(const Json& report) {
  const auto suite_on = [&](const Json& file_system) {
    return fmt::format("torture.{}.{}", xml_text(report.at("fault")), xml_text(file_system));
  };
  const std::string suite = suite_on(report.at("file_system"));
  const Json stopped = report.value("stopped", Json());
  const std::size_t stops = stopped.is_null() ? 0 : 1;
  std::string text = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      "<testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" time=\"{:.3f}\">\n",
      suite, report.at("trials").size() + stops, report.at("outcomes").at("failed").dump(),
      report.at("outcomes").at("unmountable").get<std::size_t>() + stops,
      report.at("trial_seconds").get<double>());
  if (stops > 0) {
    text += fmt::format(
        "<testcase classname=\"{}\" name=\"the remaining trials\"><error message=\"{}\"/></testcase>\n",
        suite, xml_text(stopped.at("error")));
  }
  for (const Json& trial : report.at("trials")) {
    text += fmt::format("<testcase classname=\"{}\" name=\"trial {}: {}\">{}</testcase>\n",
                        suite_on(trial.value("file_system", report.at("file_system"))),
                        trial.at("trial").dump(), xml_text(trial.at("fault")), case_body(report, trial));
  }
  return text + "</testsuite>\n</testsuites>\n";
}

}  // namespace flashfuse::torture
