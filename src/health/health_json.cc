#include "health/health_json.h"

#include <cmath>
#include <nlohmann/json.hpp>

#include "nand/config.h"

namespace flashfuse {
namespace {

using Microseconds = std::chrono::duration<double, std::micro>;
using Seconds = std::chrono::duration<double>;

Json ratio(std::uint64_t part, std::uint64_t whole) {
  return whole == 0 ? Json() : Json(static_cast<double>(part) / static_cast<double>(whole));
}

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

std::uint64_t data_units(std::uint64_t bytes) {
  constexpr std::uint64_t kUnit = 512'000;
  return (bytes + kUnit - 1) / kUnit;
}

auto power_on_hours(const Health& health) {
  return std::chrono::floor<std::chrono::hours>(health.counters.power.on_time).count();
}

Json device_json(const Health& health) {
  const std::string name = health.mount ? health.mount->disk : "flashfuse";
  return {{"name", name}, {"info_name", name}, {"type", "nvme"}, {"protocol", "NVMe"}};
}

Json smart_log(const Health& health) {
  const DriveCounters& counters = health.counters;
  constexpr double kMostUsed = 255;  // NVMe's field is one byte
  return {
      {"critical_warning", health.critical_warning},
      {"temperature", std::lround(health.celsius)},
      {"available_spare", health.available_spare},
      {"available_spare_threshold", health.available_spare_threshold},
      {"percentage_used", static_cast<int>(std::min(kMostUsed, 100 * health.wear.mean / health.wear.rated))},
      {"data_units_read", data_units(counters.host.bytes_read)},
      {"data_units_written", data_units(counters.host.bytes_written)},
      {"host_reads", counters.host.reads},
      {"host_writes", counters.host.writes},
      {"controller_busy_time", std::chrono::floor<std::chrono::minutes>(counters.busy_time).count()},
      {"power_cycles", counters.power.cycles},
      {"power_on_hours", power_on_hours(health)},
      {"unsafe_shutdowns", counters.power.unsafe_shutdowns},
      {"media_errors", counters.errors.uncorrectable_reads},
      {"num_err_log_entries", counters.errors.uncorrectable_reads}};
}

Json host_json(const HostCounters& host) {
  return {{"reads", host.reads},
          {"writes", host.writes},
          {"trims", host.trims},
          {"flushes", host.flushes},
          {"bytes_read", host.bytes_read},
          {"bytes_written", host.bytes_written},
          {"bytes_trimmed", host.bytes_trimmed}};
}

template <std::size_t kCount>
Json named(const std::array<std::string_view, kCount>& names,
           const std::array<std::uint64_t, kCount>& counts) {
  Json json = Json::object();
  for (std::size_t i = 0; i < kCount; ++i) {
    json[std::string(names[i])] = counts[i];
  }
  return json;
}

Json flash_json(const Health& health) {
  const FlashCounters& flash = health.counters.flash;
  Json programmed = named(kCauseNames, flash.programmed);
  programmed["total"] = flash.total_programmed();
  return {{"pages_programmed", programmed},
          {"pages_read", flash.pages_read},
          {"pages_read_by",
           {{"host", flash.pages_read - flash.firmware_reads}, {"firmware", flash.firmware_reads}}},
          {"erases", flash.erases},
          {"mapped_pages", health.mapped_pages},
          {"reads_by_cost", named<3>({"low", "medium", "high"}, flash.reads_by_cost)},
          {"writes_by_cost", named(kStepNames, flash.writes_by_step)},
          {"buffer_hits", flash.buffer_hits}};
}

Json slc_cache_json(const Health& health) {
  const FlashCounters& flash = health.counters.flash;
  return {{"bytes", health.caches.slc_size},
          {"used_bytes", health.caches.slc_used},
          {"pages_written", flash.cached_writes},
          {"pages_folded", flash.programmed_for(Cause::fold)}};
}

Json map_cache_json(const Health& health) {
  return {{"bytes", health.caches.map_size}, {"misses", health.counters.flash.map_misses}};
}

Json errors_json(const Health& health) {
  const ErrorCounters& errors = health.counters.errors;
  return {{"bits_read", errors.bits_read},
          {"raw_bit_errors", errors.raw_bit_errors},
          {"raw_bit_error_rate", ratio(errors.raw_bit_errors, errors.bits_read)},
          {"retries", errors.retries},
          {"uncorrectable_reads", errors.uncorrectable_reads},
          {"lost_pages", health.lost_pages},
          {"pages_lost_in_moves", health.counters.flash.pages_lost},
          {"store_errors", health.counters.store_errors},
          {"ecc_enabled", health.has_ecc}};
}

Json queue_json(const QueueReport& queue) { return {{"queued", queue.queued}, {"flagged", queue.flagged}}; }

Json maintenance_json(const Health& health) {
  const FlashCounters& flash = health.counters.flash;
  return {{"checks", flash.checks},
          {"refreshes", flash.refreshes},
          {"scans", flash.scans},
          {"check_reads", flash.check_reads},
          {"metadata_repairs", flash.metadata_repairs},
          {"metadata_rebuilds", flash.metadata_rebuilds},
          {"check_queue", queue_json(health.check_queue)},
          {"refresh_queue", queue_json(health.refresh_queue)}};
}

Json latency_json(const LatencyHistogram& latency) {
  if (latency.count() == 0) {
    return {{"mean", nullptr}, {"p50", nullptr}, {"p99", nullptr}, {"p999", nullptr}, {"max", nullptr}};
  }
  return {{"mean", Microseconds{latency.mean()}.count()},
          {"p50", Microseconds{latency.percentile(0.5)}.count()},
          {"p99", Microseconds{latency.percentile(0.99)}.count()},
          {"p999", Microseconds{latency.percentile(0.999)}.count()},
          {"max", Microseconds{latency.max()}.count()}};
}

Json latencies_json(const Health& health) {
  LatencyHistogram all = health.read_latency;
  all.merge(health.write_latency);
  return {{"read", latency_json(health.read_latency)},
          {"write", latency_json(health.write_latency)},
          {"all", latency_json(all)}};
}

// Eight steps to each doubling: enough for a chart, and short enough to read.
Json distribution_json(const LatencyHistogram& latency) {
  Json up_to = Json::array();
  Json counts = Json::array();
  for (const LatencyHistogram::Bucket& bucket : latency.buckets()) {
    const double microseconds = std::max(Microseconds{bucket.latency}.count(), 1.0);
    const double edge = std::ceil(std::exp2(std::ceil(8 * std::log2(microseconds)) / 8));
    if (up_to.empty() || up_to.back() != edge) {
      up_to.push_back(edge);
      counts.push_back(0);
    }
    counts.back() = counts.back().get<std::uint64_t>() + bucket.count;
  }
  return {{"up_to_us", up_to}, {"counts", counts}};
}

Json history_json(const std::vector<HistoryPoint>& history) {
  Json columns = Json::object();
  for (const HistoryPoint& point : history) {
    columns["seconds"].push_back(Seconds{point.on_time}.count());
    columns["host_reads"].push_back(point.host_reads);
    columns["bits_read"].push_back(point.bits_read);
    columns["raw_bit_errors"].push_back(point.raw_bit_errors);
    columns["uncorrectable_reads"].push_back(point.uncorrectable_reads);
    columns["refreshes"].push_back(point.refreshes);
    const TrafficTotals traffic = point.traffic.value_or(TrafficTotals{});
    for (const auto& [key, total] : {std::pair{"host_writes", traffic.host_writes},
                                     {"bytes_read", traffic.bytes_read},
                                     {"bytes_written", traffic.bytes_written},
                                     {"read_latency_ns", traffic.read_latency_ns},
                                     {"write_latency_ns", traffic.write_latency_ns}}) {
      columns[key].push_back(point.traffic ? Json(total) : Json());
    }
  }
  return columns;
}

Json events_json(const std::vector<Event>& events) {
  Json list = Json::array();
  for (const Event& event : events) {
    list.push_back({{"age_seconds", Seconds{event.at.time_since_epoch()}.count()}, {"text", event.text}});
  }
  return list;
}

Json geometry_json(const GeometryReport& geometry) {
  return {{"page_size", geometry.page_bytes},
          {"pages_per_block", geometry.pages_per_block},
          {"superblock_width", geometry.superblock_width},
          {"superblocks", geometry.superblocks},
          {"channels", geometry.channels},
          {"dies", geometry.dies},
          {"logical_pages", geometry.logical_pages},
          {"usable_pages", geometry.usable_pages},
          {"flash_pages", geometry.flash_pages},
          {"flash_page_size", geometry.flash_page_bytes},
          {"planes", geometry.planes},
          {"chip_pages_per_block", geometry.chip_pages_per_block}};
}

Json wear_json(const WearReport& wear, const BadBlockReport& bad) {
  return {{"erase_count", {{"min", wear.min}, {"mean", wear.mean}, {"max", wear.max}}},
          {"rated_cycles", wear.rated},
          {"factory_bad_blocks", bad.factory},
          {"grown_bad_blocks", bad.grown},
          {"program_failures", bad.program_failures},
          {"erase_failures", bad.erase_failures},
          {"spares", bad.spares},
          {"spares_left", bad.spares_left}};
}

// JEDEC's registers: the life used in tenths, and whether 80% or 90% of the spare blocks are gone. Types A
// and B are the SLC and the other blocks, which wear as one here.
Json emmc_json(const Health& health) {
  const int life_time = static_cast<int>(std::min(10.0, 10 * health.wear.mean / health.wear.rated)) + 1;
  return {{"life_time", {{"a", life_time}, {"b", life_time}}},
          {"pre_eol_info", health.available_spare <= 10   ? 3
                           : health.available_spare <= 20 ? 2
                                                          : 1}};
}

Json host_disk_json(const HostDiskReport& report) {
  return {{"late_replies", report.late_replies},
          {"late_us",
           {{"total", Microseconds{report.total_lateness}.count()},
            {"max", Microseconds{report.worst_lateness}.count()}}},
          {"failed_replies", report.failed_replies}};
}

Json mount_limit_json(const MountLimit& limit) {
  return {{"us", Microseconds{limit.time}.count()},
          {"modelled_us", Microseconds{limit.modelled_time}.count()},
          {"bytes", limit.bytes}};
}

Json own_json(const Health& health) {
  const DriveCounters& counters = health.counters;
  Json policies = Json::object();
  for (const auto& [family, name] : health.policies) {
    policies[family] = name;
  }
  Json json = {{"profile", health.profile},
               {"kind", health.kind},
               {"seed", health.seed},
               {"policy", policies},
               {"geometry", geometry_json(health.geometry)},
               {"age_seconds", Seconds{health.age}.count()},
               {"read_only", (health.critical_warning & kReadOnly) != 0},
               {"drops_writes", health.drops_writes},
               {"host", host_json(counters.host)},
               {"flash", flash_json(health)},
               {"slc_cache", slc_cache_json(health)},
               {"map_cache", map_cache_json(health)},
               {"write_amplification", ratio(counters.flash.total_programmed() * health.geometry.page_bytes,
                                             counters.host.bytes_written)},
               {"wear", wear_json(health.wear, health.bad_blocks)},
               {"errors", errors_json(health)},
               {"injected", to_json(health.injected)},
               {"maintenance", maintenance_json(health)},
               {"latency_us", latencies_json(health)},
               {"at_risk", to_json(std::span(health.at_risk))},
               {"events", events_json(health.events)},
               {"latency_distribution",
                {{"read", distribution_json(health.read_latency)},
                 {"write", distribution_json(health.write_latency)}}},
               {"history", history_json(health.history)}};
  put_acceleration(json, health.acceleration);
  json["wear"]["assumed"] = health.kind != "ssd";
  if (health.kind == "emmc") {
    json["emmc"] = emmc_json(health);
  }
  if (health.mount) {
    json["host_disk"] = host_disk_json(health.mount->host_disk);
    json["mount_limit"] = mount_limit_json(health.mount->limit);
  }
  if (health.array) {
    json["array"] = to_json(*health.array);
  }
  return json;
}

}  // namespace

// Checks and refreshes fall due that many times as often, but each takes its usual time.
void put_acceleration(Json& own, std::uint32_t factor) {
  const Json& maintenance = own.at("maintenance");
  const bool distorted = factor > 1 && (maintenance.at("checks") != 0 || maintenance.at("refreshes") != 0);
  own["accelerate"] = factor;
  own["latency_distorted"] = distorted;
}

Json to_json(const Health& health) {
  return {{"json_format_version", Json::array({1, 0})},
          {"device", device_json(health)},
          {"model_name", "flashfuse " + health.profile},
          {"smart_status", {{"passed", health.critical_warning == 0}}},
          {"temperature", {{"current", std::lround(health.celsius)}}},
          {"user_capacity", {{"blocks", health.capacity / kSectorBytes}, {"bytes", health.capacity}}},
          {"logical_block_size", kSectorBytes},
          {"power_cycle_count", health.counters.power.cycles},
          {"power_on_time", {{"hours", power_on_hours(health)}}},
          {"nvme_smart_health_information_log", smart_log(health)},
          {"flashfuse", own_json(health)}};
}

Json to_json(const Location& location) {
  Json json = {{"offset", location.offset},
               {"member", or_null(location.member)},
               {"logical_page", location.logical_page},
               {"mapped", location.page.has_value()}};
  if (const auto& page = location.page) {
    json.update({{"physical_page", page->physical_page},
                 {"superblock", page->superblock},
                 {"block", page->block},
                 {"channel", page->channel},
                 {"die", page->die},
                 {"wordline", page->wordline},
                 {"page", page->page},
                 {"erase_count", page->erase_count},
                 {"block_reads", page->block_reads},
                 {"disturb_reads", page->disturb_reads},
                 {"age_days", page->age.count()},
                 {"age_days_at_30c", page->age.count()},
                 {"program_step", page->program_step},
                 {"error_rate", page->error_rate},
                 {"error_bits", page->error_bits},
                 {"lost", page->lost},
                 {"neighbours", page->neighbours}});
  }
  return json;
}

Json to_json(std::span<const SuperblockReport> superblocks) {
  Json list = Json::array();
  for (const SuperblockReport& report : superblocks) {
    list.push_back({{"superblock", report.id},
                    {"member", or_null(report.member)},
                    {"kind", report.kind},
                    {"state", report.state},
                    {"erase_count", report.erase_count},
                    {"valid_pages", report.valid_pages},
                    {"reads", report.reads},
                    {"firmware_reads", report.firmware_reads},
                    {"error_rate", report.error_rate},
                    {"reads_left", or_null(report.reads_left)},
                    {"reads_when_new", report.reads_left ? Json(report.reads_when_new) : Json()}});
  }
  return list;
}

}  // namespace flashfuse
