#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "torture/report/report_text.h"

namespace flashfuse::torture {
namespace {

std::string xml_text(const Json& text) {
  std::string escaped;
  for (const char letter : printable(text)) {
    const bool is_markup = std::string_view("<>&\"").find(letter) != std::string_view::npos;
    escaped += is_markup ? fmt::format("&#{};", int{letter}) : std::string(1, letter);
  }
  // The two characters that are valid UTF-8 and not valid XML.
  for (const std::string_view banned : {"\xef\xbf\xbe", "\xef\xbf\xbf"}) {
    for (std::size_t at = 0; (at = escaped.find(banned, at)) != std::string::npos;) {
      escaped.replace(at, banned.size(), "?");
    }
  }
  return escaped;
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
  const std::string suite =
      fmt::format("torture.{}.{}", xml_text(report.at("fault")), xml_text(report.at("file_system")));
  std::string text = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      "<testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" time=\"{:.3f}\">\n",
      suite, report.at("trials").size(), report.at("outcomes").at("failed").dump(),
      report.at("outcomes").at("unmountable").dump(), report.at("trial_seconds").get<double>());
  for (const Json& trial : report.at("trials")) {
    text += fmt::format("<testcase classname=\"{}\" name=\"trial {}: {}\">{}</testcase>\n", suite,
                        trial.at("trial").dump(), xml_text(trial.at("fault")), case_body(report, trial));
  }
  return text + "</testsuite>\n</testsuites>\n";
}

}  // namespace flashfuse::torture
