#include "report/prometheus.h"

#include <fmt/format.h>

#include <array>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "report/verdict.h"

namespace flashfuse {
namespace {

// A name that ends in _total is a counter, and any other is a gauge.
struct Metric {
  std::string_view name;
  // Keys from under `flashfuse`, or from the SMART log after `smart`. {LABEL} stands for each key or index
  // there. A list counts as its length.
  std::string_view path;
  std::string_view help;
  double divisor = 1;
};

constexpr auto kMetrics = std::to_array<Metric>({
    {"smart_passed", "passed", "SMART's result, which stays 1 after data loss; see verdict_level"},
    {"verdict_level", "verdict_level", "The status's verdict: 0 healthy, 1 caution, 2 failing or data lost"},
    {"acceleration_factor", "accelerate", "The highest --accelerate that these figures include"},
    {"latency_distorted", "latency_distorted", "1 if acceleration has inflated the latencies"},
    {"read_only", "read_only", "1 once the drive refuses writes"},
    {"drops_writes", "drops_writes", "1 once a worn-out drive acknowledges writes that it does not keep"},
    {"emmc_life_time", "emmc.life_time.{type}", "eMMC's estimates of the life used, 1 to 11"},
    {"emmc_pre_eol_info", "emmc.pre_eol_info",
     "eMMC's state of the spare blocks: 1 normal, 2 warning, 3 urgent"},
    {"capacity_bytes", "capacity", "Size of the disk"},
    {"temperature_celsius", "smart.temperature", "Temperature of the flash"},
    {"life_used_ratio", "smart.percentage_used", "Mean erase count over the rated count", 100},
    {"available_spare_ratio", "smart.available_spare", "Share of the spare blocks that is left", 100},
    {"power_cycles_total", "smart.power_cycles", "Times that the drive was switched on"},
    {"unsafe_shutdowns_total", "smart.unsafe_shutdowns", "Power cuts and killed mounts"},
    {"age_seconds", "age_seconds", "Age by the drive's calendar, powered or not"},
    {"host_reads_total", "host.reads", "Read requests"},
    {"host_writes_total", "host.writes", "Write requests"},
    {"host_trims_total", "host.trims", "Trim requests"},
    {"host_flushes_total", "host.flushes", "Flush requests"},
    {"host_read_bytes_total", "host.bytes_read", "Data that the host read"},
    {"host_written_bytes_total", "host.bytes_written", "Data that the host wrote"},
    {"host_trimmed_bytes_total", "host.bytes_trimmed", "Data that the host trimmed"},
    {"host_disk_late_replies_total", "host_disk.late_replies", "Replies that the host's own disk made late"},
    {"host_disk_late_seconds_total", "host_disk.late_us.total", "By how much, in all", 1e6},
    {"host_pages_read_total", "flash.reads_by_cost.{cost}", "Host pages read, by the ECC level they needed"},
    {"host_pages_written_total", "flash.writes_by_cost.{step}", "Host pages written, by program step"},
    {"pages_programmed_total", "flash.pages_programmed.{cause}", "Flash pages programmed, by cause"},
    {"pages_read_total", "flash.pages_read", "Flash pages read for any reason, retries included"},
    {"pages_read_by_total", "flash.pages_read_by.{reader}", "The same, for the host and for the firmware"},
    {"erases_total", "flash.erases", "Blocks erased"},
    {"mapped_pages", "flash.mapped_pages", "Pages that hold the host's data"},
    {"slc_cache_bytes", "slc_cache.bytes", "Size of the SLC cache at the present fill"},
    {"slc_cache_used_bytes", "slc_cache.used_bytes", "Part of the SLC cache that has been written"},
    {"slc_cache_pages_written_total", "slc_cache.pages_written", "Host pages that went to the SLC cache"},
    {"map_misses_total", "map_cache.misses", "L2P lookups that missed the map cache"},
    {"write_amplification_ratio", "write_amplification", "Data programmed over data that the host wrote"},
    {"erase_cycles", "wear.erase_count.{statistic}", "Erase count of the superblocks for host data"},
    {"grown_bad_blocks_total", "wear.grown_bad_blocks", "Blocks that have failed in use"},
    {"decoded_bytes_total", "errors.bits_read", "Data that ECC decoded for host reads", 8},
    {"raw_bit_errors_total", "errors.raw_bit_errors", "Flipped bits in that data, before correction"},
    {"read_retries_total", "errors.retries", "Retries of host reads"},
    {"uncorrectable_reads_total", "errors.uncorrectable_reads", "Host reads that ECC could not correct"},
    {"lost_pages", "errors.lost_pages", "Pages that cannot be read whole"},
    {"store_errors_total", "errors.store_errors", "Faults of the disk that holds the drive's directory"},
    {"injected_lost_bytes", "injected.lost_bytes", "Sectors that an injected fault has made unreadable"},
    {"injected_corrupt_bytes", "injected.corrupt_bytes", "Ranges in which an injected fault flips bits"},
    {"injected_lost_reads_total", "injected.lost_reads", "Reads that failed on injected lost sectors"},
    {"injected_corrupt_reads_total", "injected.corrupt_reads", "Reads that were given injected bit flips"},
    {"injected_failed_reads_total", "injected.failed_reads", "Reads that fail-read made fail"},
    {"injected_failed_writes_total", "injected.failed_writes", "Writes that fail-write made fail"},
    {"injected_failed_flushes_total", "injected.failed_flushes", "Flushes that fail-flush made fail"},
    {"injected_dropped_writes_total", "injected.dropped_writes", "Writes that drop-writes dropped"},
    {"injected_power_cuts_total", "injected.power_cuts", "Injected power cuts"},
    {"injected_armed_faults", "injected.armed", "Injected faults that wait for their request"},
    {"weakest_reads_left", "at_risk.0.reads_left", "Reads until the weakest superblock should lose data"},
    {"checks_total", "maintenance.checks", "Superblocks checked"},
    {"refreshes_total", "maintenance.refreshes", "Refreshes of a superblock or a wordline"},
    {"scans_total", "maintenance.scans", "Scans"},
    {"check_queue_length", "maintenance.check_queue.queued", "Superblocks waiting for a check"},
    {"check_queue_flagged", "maintenance.check_queue.flagged", "Superblocks waiting to join that queue"},
    {"refresh_queue_length", "maintenance.refresh_queue.queued", "Superblocks waiting for a refresh"},
    {"refresh_queue_flagged", "maintenance.refresh_queue.flagged", "Superblocks waiting to join that queue"},
    {"array_degraded", "array.degraded", "1 while a member is missing"},
    {"array_age_stddev_cycles", "array.age_stddev", "Standard deviation of the members' mean erase counts"},
    {"array_repaired_pages_total", "array.repaired_pages", "Pages rewritten from parity"},
    {"array_failed_requests_total", "array.failed_requests", "Requests that parity could not save"},
    {"array_background_progress_ratio", "array.background.progress", "Of a rebuild or other such task"},
    {"member_smart_passed", "array.members.{member}.smart_status.passed", "1 unless the member is failing"},
    {"member_age_cycles", "array.members.{member}.age", "The member's mean erase count"},
    {"member_parity_ratio", "array.members.{member}.parity_share", "The member's share of the parity"},
    {"member_uncorrectable_reads_total", "array.members.{member}.errors.uncorrectable_reads",
     "Reads that the member's ECC could not correct"},
});

std::string label_text(std::string_view name, const std::string& value) {
  // By way of JSON, which replaces what is not UTF-8.
  const std::string valid = Json::parse(Json(value).dump(-1, ' ', false, Json::error_handler_t::replace));
  std::string text = fmt::format("{}=\"", name);
  for (const char letter : valid) {
    text += letter == '\n' || letter == '"' || letter == '\\' ? "\\" : "";
    text += letter == '\n' ? 'n' : letter;
  }
  return text + '"';
}

std::string heading_text(std::string_view name, std::string_view type, std::string_view help) {
  return fmt::format("# HELP flashfuse_{0} {1}.\n# TYPE flashfuse_{0} {2}\n", name, help, type);
}

std::string sample_text(std::string_view name, const std::string& labels, const Json& value,
                        double divisor = 1) {
  if (value.is_null()) {
    return "";
  }
  const Json number = value.is_array()     ? Json(value.size())
                      : value.is_boolean() ? Json(value == true ? 1 : 0)
                      : divisor == 1       ? value
                                           : Json(value.get<double>() / divisor);
  return fmt::format("flashfuse_{}{{{}}} {}\n", name, labels, number.dump());
}

std::string samples_under(const Json& node, std::span<const std::string_view> path, const Metric& metric,
                          const std::string& labels) {
  if (path.empty() || node.is_null()) {
    return sample_text(metric.name, labels, node, metric.divisor);
  }
  const std::string_view step = path.front();
  std::string text;
  for (const auto& [key, child] : node.items()) {
    if (key == step) {
      text += samples_under(child, path.subspan(1), metric, labels);
    } else if (step.starts_with('{') && key != "total") {
      text += samples_under(child, path.subspan(1), metric,
                            labels + "," + label_text(step.substr(1, step.size() - 2), key));
    }
  }
  return text;
}

std::string latency_summary(const Json& own, const std::string& drive_label) {
  constexpr double kPerSecond = 1e6;
  std::string text = heading_text("latency_seconds", "summary", "Modelled time of a request");
  for (const char* const operation : {"read", "write"}) {
    const std::string labels = drive_label + "," + label_text("operation", operation);
    const Json& latency = own.at("latency_us").at(operation);
    for (const auto& [key, quantile] : {std::pair{"p50", "0.5"}, {"p99", "0.99"}, {"p999", "0.999"}}) {
      text += sample_text("latency_seconds", labels + "," + label_text("quantile", quantile), latency.at(key),
                          kPerSecond);
    }
    std::uint64_t count = 0;
    for (const Json& bucket : own.at("latency_distribution").at(operation).at("counts")) {
      count += bucket.get<std::uint64_t>();
    }
    const double sum = count == 0 ? 0 : latency.at("mean").get<double>() * static_cast<double>(count);
    text += sample_text("latency_seconds_sum", labels, sum, kPerSecond);
    text += sample_text("latency_seconds_count", labels, count);
  }
  return text;
}

}  // namespace

std::string prometheus_text(const Json& status, const std::string& drive) {
  Json figures = status.at("flashfuse");
  figures["smart"] = status.at("nvme_smart_health_information_log");
  figures["passed"] = status.at("smart_status").at("passed");
  figures["verdict_level"] = raw(verdict_of(status).level);
  figures["capacity"] = status.at("user_capacity").at("bytes");

  const std::string drive_label = label_text("drive", drive);
  std::string labels = drive_label + "," + label_text("profile", figures.at("profile"));
  for (const auto& [family, name] : figures.at("policy").items()) {
    labels += "," + label_text(family, name);
  }
  std::string text = heading_text("drive_info", "gauge", "The profile and the policies") +
                     sample_text("drive_info", labels, 1);
  for (const Metric& metric : kMetrics) {
    const std::string samples = samples_under(figures, split(metric.path, '.'), metric, drive_label);
    if (!samples.empty()) {
      text += heading_text(metric.name, metric.name.ends_with("_total") ? "counter" : "gauge", metric.help);
      text += samples;
    }
  }
  return text + latency_summary(figures, drive_label);
}

}  // namespace flashfuse
