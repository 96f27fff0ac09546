#include "replay/replay_json.h"

#include <filesystem>
#include <nlohmann/json.hpp>

namespace flashfuse {
namespace {

void subtract_counts(Json& counts, const Json& before) {
  for (const auto& [key, value] : counts.items()) {
    const bool is_level = key == "mapped_pages" || key == "lost_pages" || key.ends_with("_queue");
    if (value.is_object() && !is_level) {
      subtract_counts(value, before.at(key));
    } else if (value.is_number_unsigned() && !is_level) {
      value = value.get<std::uint64_t>() - before.at(key).get<std::uint64_t>();
    }
  }
}

Json quotient(double part, double whole) { return whole == 0 ? Json() : Json(part / whole); }

Json action_json(trace::Action action) {
  return action == trace::Action::none ? Json() : Json(trace::letter_of(action));
}

// Without their folders, so that the result is the same wherever the files lie.
Json file_names(const std::vector<std::string>& paths) {
  Json names = Json::array();
  for (const std::string& path : paths) {
    names.push_back(std::filesystem::path(path).filename().string());
  }
  return names;
}

}  // namespace

void keep_counts_since(Json& status, const Json& before) {
  Json& own = status.at("flashfuse");
  for (const char* const group : {"host", "flash", "errors", "maintenance"}) {
    subtract_counts(own.at(group), before.at("flashfuse").at(group));
  }
  const double bytes_programmed =
      own["flash"]["pages_programmed"]["total"].get<double>() * own["geometry"]["page_size"].get<double>();
  own["write_amplification"] = quotient(bytes_programmed, own["host"]["bytes_written"]);
  own["errors"]["raw_bit_error_rate"] = quotient(own["errors"]["raw_bit_errors"], own["errors"]["bits_read"]);
}

void put_latencies(Json& status, const LatencyHistogram& reads, const LatencyHistogram& writes) {
  const Json shaped = to_json(Health{.wear = {.rated = 1}, .read_latency = reads, .write_latency = writes});
  for (const char* const key : {"latency_us", "latency_distribution"}) {
    status["flashfuse"][key] = shaped.at("flashfuse").at(key);
  }
}

void put_trace(Json& status, const trace::TraceFacts& facts, const trace::Totals& measured,
               const trace::AddressMap& map, const ReplayRequest& request) {
  using enum trace::Operation;
  status["flashfuse"]["trace"] = {
      {"format", facts.format ? Json(*facts.format) : Json()},
      {"reads", measured.count(read)},
      {"writes", measured.count(write)},
      {"trims", measured.count(trace::Operation::trim)},
      {"flushes", measured.count(flush)},
      {"fua_writes", measured.fua_writes()},
      {"bytes_read", measured.bytes(read)},
      {"bytes_written", measured.bytes(write)},
      {"bytes_trimmed", measured.bytes(trace::Operation::trim)},
      {"skipped", facts.skipped},
      {"ignored", facts.ignored},
      {"files", file_names(facts.files)},
      {"action", action_json(facts.action)},
      {"time_unit", facts.time_unit ? Json(trace::name_of(*facts.time_unit)) : Json()},
      {"address_unit", facts.units ? Json(trace::name_of(facts.units->address)) : Json()},
      {"size_unit", facts.units ? Json(trace::name_of(facts.units->size)) : Json()},
      {"redispatched", facts.redispatched},
      {"seconds", std::chrono::duration<double>(facts.duration).count()},
      {"reordered", facts.reordered},
      {"stray_times", facts.stray_times},
      {"devices", facts.devices.size()},
      {"footprint_bytes", map.footprint_bytes()},
      {"distinct_bytes_read", map.distinct_bytes_read()},
  };
  status["flashfuse"]["replay"] = {{"addresses", trace::kAddressingNames[raw(map.addressing())]},
                                   {"loops", request.playback.loops},
                                   {"warmup", request.playback.warmup},
                                   {"requests", measured.requests()}};
}

std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace flashfuse
