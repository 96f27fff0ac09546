#include "report/array_text.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/units.h"

namespace flashfuse {
namespace {

std::string array_line(const Json& array) {
  return fmt::format(
      "{} over {} members in {} chunks{}; ages deviate by {:.2f}; {} pages repaired, {} requests failed",
      array.at("layout").get<std::string>(), array.at("members").size(), format_size(array.at("chunk_size")),
      array.at("degraded") ? ", DEGRADED" : "", array.at("age_stddev").get<double>(),
      format_count(array.at("repaired_pages")), format_count(array.at("failed_requests")));
}

std::string member_line(const Json& member) {
  const Json& smart = member.at("nvme_smart_health_information_log");
  return fmt::format(
      "{}, {}; age {:.1f} cycles, {:.0f}% of parity, {}% of spares left, {} uncorrectable reads",
      member.at("state").get<std::string>(), member.at("smart_status").at("passed") ? "passed" : "FAILING",
      member.at("age").get<double>(), 100 * member.at("parity_share").get<double>(),
      format_count(smart.at("available_spare")), format_count(smart.at("media_errors")));
}

std::string background_line(const Json& array) {
  const Json& running = array.at("background");
  const auto so_far = [&](const char* task) {
    return fmt::format("{} {}s ({})", format_count(array.at(task).at("count")), task,
                       format_size(array.at(task).at("bytes_moved")));
  };
  return fmt::format("{}; {}, {}, {}",
                     running.is_null() ? "idle"
                                       : fmt::format("{} {:.0f}% done", running.at("task").get<std::string>(),
                                                     100 * running.at("progress").get<double>()),
                     so_far("redistribution"), so_far("rebuild"), so_far("migration"));
}

std::string mttdl_line(const Json& array) {
  const auto hours = [&](const char* key) { return array.at("reliability").at(key).get<double>(); };
  return fmt::format("{:.3g} hours, from {} members, MTTF {:.3g} hours and MTTR {:.3g} hours",
                     hours("mttdl_hours"), array.at("members").size(), hours("mttf_hours"),
                     hours("mttr_hours"));
}

}  // namespace

std::string array_text(const Json& own, std::size_t label_width) {
  if (!own.contains("array")) {
    return "";
  }
  const Json& array = own.at("array");
  const auto row = [&](std::string_view label, const std::string& line) {
    return fmt::format("{:<{}}{}\n", label, label_width, line);
  };
  std::string text = row("Array", array_line(array));
  for (const Json& member : array.at("members")) {
    text += row("Member " + member.at("member").dump(), member_line(member));
  }
  return text + row("Background", background_line(array)) + row("MTTDL", mttdl_line(array));
}

}  // namespace flashfuse
