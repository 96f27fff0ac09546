#include <nlohmann/json.hpp>

#include "health/array_health.h"
#include "health/health_json.h"

namespace flashfuse {
namespace {

Json member_json(std::size_t number, const MemberHealth& member) {
  const Json drive = to_json(member.health);
  Json json = {{"member", number},
               {"state", member.state},
               {"age", member.health.wear.mean},
               {"parity_share", member.parity_share}};
  for (const char* key : {"smart_status", "nvme_smart_health_information_log"}) {
    json[key] = drive.at(key);
  }
  for (const char* key :
       {"host", "flash", "write_amplification", "wear", "errors", "maintenance", "latency_us"}) {
    json[key] = drive.at("flashfuse").at(key);
  }
  return json;
}

Json work_json(std::uint64_t count, std::uint64_t bytes) {
  return {{"count", count}, {"bytes_moved", bytes}};
}

}  // namespace

Json to_json(const ArrayHealth& array) {
  Json members = Json::array();
  for (const MemberHealth& member : array.members) {
    members.push_back(member_json(members.size(), member));
  }
  Json background;
  if (array.background) {
    background = {{"task", array.background->task}, {"progress", array.background->done}};
  }
  const ArrayCounters& counters = array.counters;
  return {{"layout", array.layout},
          {"chunk_size", array.chunk_bytes},
          {"degraded", array.degraded},
          {"age_stddev", array.age_stddev},
          {"age_spread", array.age_spread},
          {"parity_shares", array.parity_shares},
          {"region_stripes", array.region_stripes},
          {"rated_life_bytes", array.rated_life_bytes ? Json(*array.rated_life_bytes) : Json()},
          {"background", background},
          {"redistribution", work_json(counters.redistributions, counters.bytes_redistributed)},
          {"rebuild", work_json(counters.rebuilds, counters.bytes_rebuilt)},
          {"migration", work_json(counters.migrations, counters.bytes_migrated)},
          {"rows_written",
           {{"full_stripe", counters.full_stripe_writes},
            {"read_modify_write", counters.read_modify_writes},
            {"reconstruct_write", counters.reconstruct_writes}}},
          {"repaired_pages", counters.repaired_pages},
          {"failed_requests", counters.failed_requests},
          {"reliability",
           {{"mttdl_hours", array.mttdl_hours},
            {"mttf_hours", array.mttf_hours},
            {"mttr_hours", array.mttr_hours}}},
          {"members", members}};
}

}  // namespace flashfuse
