#include "report/acceleration_text.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "report/replay_text.h"

namespace flashfuse {
namespace {

// Results that an earlier release saved lack the newer keys.
std::uint32_t factor_of(const Json& own) {
  return own.value("accelerate", own.value("/replay/accelerate"_json_pointer, 1U));
}

}  // namespace

std::string acceleration_text(const Json& own) {
  const std::uint32_t factor = factor_of(own);
  if (factor == 1) {
    return "";
  }
  if (!own.contains("replay")) {
    return fmt::format("up to {} times; the drive is {} old by its calendar", factor,
                       calendar_text(own.at("age_seconds")));
  }
  const double seconds = own.at("replay").at("seconds");
  return fmt::format("{} times, so {} of replay was {} on the drive's calendar", factor,
                     calendar_text(seconds), calendar_text(seconds * factor));
}

std::string distortion_text(const Json& own) {
  return own.value("latency_distorted", factor_of(own) > 1)
             ? "latency is distorted: --accelerate multiplies maintenance, but not the time to do it"
             : "";
}

}  // namespace flashfuse
