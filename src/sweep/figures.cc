#include "sweep/figures.h"

#include <nlohmann/json.hpp>

namespace flashfuse {
namespace {

// At the end of the rated life, or of the forecast if that comes first. Beyond it every drive is slow.
Json late_read_p99(const Json& forecast) {
  const Json& life = forecast.at("rated_life_days");
  Json p99;
  for (const Json& point : forecast.at("timeline")) {
    if (!life.is_null() && point.at("days") > life && !p99.is_null()) {
      break;
    }
    p99 = point.at("read_p99_us").is_null() ? p99 : point.at("read_p99_us");
  }
  return p99;
}

Json forecast_figures(const Json& forecast) {
  Json figures;
  for (const char* const key :
       {"rated_life_days", "full_drive_life_days", "read_only_days", "first_loss_days"}) {
    figures[key] = forecast.at(key);
  }
  const Json& end = forecast.at("timeline").back();
  double programmed = 0;
  for (const Json& bytes : forecast.at("flash_write_bytes")) {
    programmed += bytes.get<double>();
  }
  const double written = end.at("bytes_written");
  figures["late_read_p99_us"] = late_read_p99(forecast);
  figures["percentage_used"] = end.at("percentage_used");
  figures["refresh_bytes"] = end.at("refresh_bytes");
  figures["write_amplification"] = written > 0 ? Json(programmed / written) : Json();
  return figures;
}

}  // namespace

bool is_forecast(const Json& result) { return result.at("flashfuse").contains("forecast"); }

std::string first_trace_file(const Json& result) {
  const Json& own = result.at("flashfuse");
  return (is_forecast(result) ? own.at("forecast").at("sample").at("traces") : own.at("trace").at("files"))
      .at(0);
}

Json figures_of(const Json& result) {
  if (is_forecast(result)) {
    return forecast_figures(result.at("flashfuse").at("forecast"));
  }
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
