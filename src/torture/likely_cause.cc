#include "torture/likely_cause.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace flashfuse::torture {
namespace {

std::string cause_of_cut(const Json& example) {
  if (example.at("pieces_that_matter") == 0) {
    return "It fails even with every write that the drive had been sent. So an fsync is missing, an update "
           "is "
           "not atomic, or the check expects more than was acknowledged.";
  }
  const Json& places = example.at("places");
  const bool in_no_file =
      std::all_of(places.begin(), places.end(), [](const Json& place) { return place.at("file").is_null(); });
  return fmt::format(
      "The cut dropped {} of the unflushed pages or sectors, and it takes {}{}. {}",
      example.at("dropped_pieces").dump(), example.at("is_minimal") == true ? "" : "at most ",
      example.at("pieces_that_matter").dump(),
      in_no_file
          ? "If that is the file system's journal, then a new name, a rename or a deletion was relied on "
            "before an fsync of its folder."
          : "That data was relied on before an fsync of its file had returned.");
}

}  // namespace

std::optional<std::string> cause_outside_application(const Json& example, const Request& request) {
  if (example.at("drive_at_fault") == true && example.at("repeats") == true) {
    return "The drive's fault: it lost data that it had flushed, as power_cut.mode lets it.";
  }
  if (const Json& damage = example.at("file_system_damage"); !damage.is_null()) {
    return fmt::format("The file system itself is damaged ({}), which no application can prevent.",
                       damage.get<std::string>());
  }
  if (example.at("repeats") == false) {
    return "The same state did not fail in this way a second time, so the check does not agree with itself.";
  }
  const std::string options = request.file_system.more_options();
  if (request.fault == Fault::power_cut && example.at("pieces_that_matter") != 0 &&
      (options.find(",nobarrier") != std::string::npos || options.find(",barrier=0") != std::string::npos)) {
    return "The file system is mounted without barriers, so an fsync does not flush the drive.";
  }
  return std::nullopt;
}

std::string likely_cause(const Json& example, const Request& request) {
  const Json& details = example.at("details");
  if (example.at("repeats").is_null()) {
    return "";
  }
  if (details.contains("recovery_interval")) {
    return "The first cut alone is survived, so the recovery is not safe to interrupt. It must sync what it "
           "writes before it removes or overwrites what it recovers from.";
  }
  if (request.fault == Fault::drop_write) {
    return "The application used old or missing data without noticing. A checksum finds a lost write only if "
           "it is stored apart from the data, or covers a version number that is.";
  }
  if (request.fault == Fault::power_cut) {
    return cause_of_cut(example);
  }
  if (details.contains("output_before_fault") &&
      details.at("output_before_fault") != example.at("last_output")) {
    return "The workload printed more after the error. It may have ignored the error, or never called the "
           "fsync that would have reported it.";
  }
  return "";
}

}  // namespace flashfuse::torture
