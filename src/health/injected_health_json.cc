#include <nlohmann/json.hpp>

#include "health/health_json.h"

namespace flashfuse {
namespace {

Json armed_json(const InjectedHealth& injected) {
  Json armed = Json::array();
  for (std::size_t kind = 0; kind < kRequestKindNames.size(); ++kind) {
    if (const ArmedFailure& failure = injected.armed_failures.at(kind); failure.count > 0) {
      armed.push_back({{"fault", "fail"},
                       {"request", kRequestKindNames.at(kind)},
                       {"after", failure.after},
                       {"count", failure.count}});
    }
  }
  if (const auto& cut = injected.armed_cut) {
    armed.push_back({{"fault", "power-cut"},
                     {"request", kRequestKindNames.at(raw(cut->kind))},
                     {"after", cut->after},
                     {"count", 1}});
  }
  if (const ArmedFailure& drop = injected.write_faults.drop; drop.count > 0) {
    armed.push_back({{"fault", "drop"},
                     {"request", "write"},
                     {"after", drop.after},
                     {"count", drop.count == kUntilCleared ? Json() : Json(drop.count)}});
  }
  return armed;
}

}  // namespace

Json to_json(const PowerCutSummary& cut) {
  Json json = {{"summary", cut.text}, {"drives_fault", cut.drives_fault}};
  for (const auto& [effect, bytes] : cut.bytes) {
    json[std::string(effect) + "_bytes"] = bytes;
  }
  Json& ranges = json["ranges"] = Json::array();
  for (const auto& [range, effect] : cut.ranges) {
    ranges.push_back({{"offset", range.offset}, {"length", range.length}, {"effect", effect}});
  }
  return json;
}

Json to_json(const InjectedHealth& injected) {
  const InjectedCounters& counters = injected.counters;
  Json events = Json::array();
  for (const InjectedEvent& event : injected.events) {
    events.push_back(
        {{"powered_seconds", std::chrono::duration<double>{event.on_time}.count()}, {"text", event.text}});
  }
  return {{"lost_bytes", injected.lost_bytes},
          {"corrupt_bytes", injected.corrupt_bytes},
          {"lost_reads", counters.lost_reads},
          {"corrupt_reads", counters.corrupt_reads},
          {"failed_reads", counters.failed[raw(RequestKind::read)]},
          {"failed_writes", counters.failed[raw(RequestKind::write)]},
          {"failed_flushes", counters.failed[raw(RequestKind::flush)]},
          {"read_only", injected.write_faults.is_read_only != 0},
          {"refused_writes", injected.write_faults.refused},
          {"dropped_writes", injected.write_faults.dropped},
          {"power_cuts", counters.power_cuts},
          {"last_power_cut", injected.last_power_cut ? to_json(*injected.last_power_cut) : Json()},
          {"armed", armed_json(injected)},
          {"events", events}};
}

}  // namespace flashfuse
