#include "sweep/figures.h"

#include <nlohmann/json.hpp>

namespace flashfuse {

Json figures_of(const Json& result) {
  const Json& own = result.at("flashfuse");
  const Json& latency = own.at("latency_us");
  const Json& replay = own.at("replay");
  std::uint64_t moves = 0;
  for (const char* const cause : {"gc", "refresh", "wear_leveling", "rewrite", "promotion", "fold"}) {
    moves += own.at("flash").at("pages_programmed").value(cause, std::uint64_t{0});
  }
  const double requests = replay.at("requests");
  return {{"read_latency_us", latency.at("read").at("mean")},
          {"read_p99_us", latency.at("read").at("p99")},
          {"write_latency_us", latency.at("write").at("mean")},
          {"write_p99_us", latency.at("write").at("p99")},
          {"latency_us", latency.at("all").at("mean")},
          {"wait_us", replay.at("wait_us").at("mean")},
          {"held_back_share", requests == 0 ? Json() : Json(replay.at("held_back").get<double>() / requests)},
          {"read_error_rate", own.at("errors").at("raw_bit_error_rate")},
          {"uncorrectable_reads", own.at("errors").at("uncorrectable_reads")},
          {"lost_pages", own.at("errors").at("lost_pages")},
          {"page_moves", moves},
          {"refreshes", own.at("maintenance").at("refreshes")},
          {"write_amplification", own.at("write_amplification")}};
}

Json change_against(const Json& figures, const Json& first) {
  Json change = Json::object();
  for (const auto& [key, figure] : figures.items()) {
    const Json& base = first.at(key);
    if (figure.is_null() || base.is_null() || (base == 0 && figure != 0)) {
      change[key] = nullptr;
    } else {
      change[key] = figure == base ? 0.0 : figure.get<double>() / base.get<double>() - 1;
    }
  }
  return change;
}

}  // namespace flashfuse
