#include "report/replay_text.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/units.h"
#include "report/acceleration_text.h"
#include "report/array_text.h"
#include "report/card_text.h"
#include "report/geometry_text.h"
#include "report/verdict.h"

namespace flashfuse {
namespace {

std::string labelled(std::string_view label, std::string_view text) {
  return fmt::format("{:<{}}{}\n", label, kSummaryLabelWidth, text);
}

// "1 read", "2 reads"
std::string counted(const Json& count, std::string_view thing) {
  return fmt::format("{} {}{}", count.get<std::uint64_t>(), thing, count == 1 ? "" : "s");
}

std::string if_any(const Json& count, std::string_view thing, std::string_view fate) {
  return count == 0 ? "" : fmt::format("; {} {}", counted(count, thing), fate);
}

std::string seconds_text(const Json& figure) { return microseconds_text(figure.get<double>() * 1e6); }

// A sweep's results may be older than these keys.
std::string units_text(const Json& trace) {
  const std::string address = trace.value("address_unit", "");
  const std::string size = trace.value("size_unit", "");
  return address.empty()
             ? ""
             : fmt::format(", addresses in {}{}", address, size == address ? "" : ", sizes in " + size);
}

std::string source_text(const Json& trace) {
  const Json& files = trace.at("files");
  std::string text = files.at(0).get<std::string>();
  text += files.size() > 1 ? fmt::format(" and {}", counted(files.size() - 1, "more file")) : "";
  if (trace.at("format").is_null()) {
    return text + ": empty";
  }
  text += fmt::format(": {} format", trace.at("format").get<std::string>());
  text +=
      trace.at("action").is_null() ? "" : fmt::format(", {} events", trace.at("action").get<std::string>());
  return fmt::format("{}, {}{}{}{}", text, counted(trace.at("devices"), "device"), units_text(trace),
                     if_any(trace.value("redispatched", 0), "request", "dispatched again, and counted once"),
                     if_any(trace.at("skipped"), "bad record", "skipped"));
}

std::string time_text(const Json& trace, const Json& replay) {
  if (trace.at("seconds") == 0) {
    return "none passes in the trace, so requests go as fast as the drive takes them";
  }
  return fmt::format("{}{}, taking the times to be in {}{}{}", seconds_text(trace.at("seconds")),
                     replay.at("loops") == 1 ? "" : " a loop", trace.at("time_unit").get<std::string>(),
                     if_any(trace.at("reordered"), "request", "put in order"),
                     if_any(trace.at("stray_times"), "stray time", "passed over"));
}

std::string requests_text(const Json& trace, const Json& replay) {
  const auto kind = [&](const char* count, std::string_view thing, const char* bytes) {
    return fmt::format("{} ({})", counted(trace.at(count), thing), format_size(trace.at(bytes)));
  };
  const std::string offered = format_size(trace.at("bytes_written"));
  const std::string accepted = format_size(replay.value("bytes_accepted", trace.at("bytes_written")));
  const std::string writes = fmt::format("{} ({}{})", counted(trace.at("writes"), "write"), accepted,
                                         accepted == offered ? "" : " accepted of " + offered);
  return fmt::format("{}, {}, {}, {} flush{}{}{}", kind("reads", "read", "bytes_read"), writes,
                     kind("trims", "trim", "bytes_trimmed"), trace.at("flushes").get<std::uint64_t>(),
                     trace.at("flushes") == 1 ? "" : "es",
                     replay.at("loops") == 1 ? "" : ", in " + counted(replay.at("loops"), "loop"),
                     if_any(replay.at("warmup"), "request", "of warm-up left out"));
}

std::string addresses_text(const Json& result) {
  const Json& own = result.at("flashfuse");
  const std::string how = own.at("replay").at("addresses");
  return fmt::format("{}: {} touched, {} on {}; pages read before any write were prefilled", how,
                     format_size(own.at("trace").at("footprint_bytes")),
                     how == "fit"     ? "packed together"
                     : how == "exact" ? "left in place"
                                      : "wrapped round",
                     format_size(result.at("user_capacity").at("bytes")));
}

std::string queue_text(const Json& replay) {
  if (replay.at("queue_depth") == 0) {
    return "no limit, so latencies include any backlog";
  }
  const std::string depth = fmt::format("up to {} in flight", replay.at("queue_depth").get<std::uint64_t>());
  if (replay.at("held_back") == 0) {
    return depth + ", and no request had to wait";
  }
  return fmt::format("{}; the host held back {:.3g}% of requests, for up to {}, which latencies leave out",
                     depth, 100 * replay.at("held_back").get<double>() / replay.at("requests").get<double>(),
                     microseconds_text(replay.at("wait_us").at("max")));
}

std::string rate_line(const Json& replay) {
  if (replay.at("iops").is_null()) {
    return "";
  }
  const auto mib = [&](const char* key) { return replay.at(key).get<double>() / kMiB; };
  return labelled("Rate", fmt::format("{:.0f} IOPS, {:.1f} MiB/s read, {:.1f} MiB/s written, over {}",
                                      replay.at("iops").get<double>(), mib("read_bytes_per_second"),
                                      mib("write_bytes_per_second"), seconds_text(replay.at("seconds"))));
}

std::string wear_out_line(const Json& replay, bool drops_writes) {
  const std::string state = drops_writes ? "dropping writes" : "read-only";
  const Json& worn = replay.at("worn_out");
  if (worn.is_null()) {
    return replay.at("until_worn") == true
               ? labelled("Worn out", "not within 100 years, the limit of a replay")
               : "";
  }
  if (worn.at("drive_writes_per_day").is_null()) {
    return labelled("Worn out", state + " from the start");
  }
  const auto figure = [&](const char* key) {
    const double value = worn.at(key);
    return value < 100 ? fmt::format("{:.3g}", value) : fmt::format("{:.0f}", value);
  };
  return labelled("Worn out",
                  fmt::format("{} after {} and {} of host writes", state, seconds_text(worn.at("seconds")),
                              format_size(worn.at("bytes_written")))) +
         labelled("", fmt::format("{} drive writes: {} a day at this trace's rate, or {} a day over 5 years",
                                  figure("drive_writes"), figure("drive_writes_per_day"),
                                  figure("drive_writes_per_day_over_5_years")));
}

std::string target_lines(const Json& replay) {
  const Json& target = replay.at("target");
  const Json& lag = target.at("longest_lag_us");
  return labelled("Target",
                  fmt::format("one request at a time, at {} speed, in {}{}; latencies are by the wall clock",
                              target.at("speed").get<std::string>(), seconds_text(replay.at("seconds")),
                              lag.is_null() ? "" : ", at most " + microseconds_text(lag) + " behind")) +
         labelled("Verified", fmt::format("{} read back correctly, {} wrong{}{}",
                                          format_size(target.at("verified_bytes")),
                                          counted(target.at("wrong_reads"), "read"),
                                          if_any(target.at("failed_reads"), "read", "failed"),
                                          if_any(target.at("failed_writes"), "write", "failed")));
}

std::string latency_lines(const Json& own) {
  const Json& latencies = own.at("latency_us");
  const std::string distortion = distortion_text(own);
  constexpr std::string_view kRow = "{:<11}{:>10}{:>10}{:>10}{:>10}{:>10}\n";
  std::string text = fmt::format(kRow, "Latency", "mean", "p50", "p99", "p99.9", "max");
  for (const char* const kind : {"read", "write"}) {
    const auto figure = [&](const char* key) { return microseconds_text(latencies.at(kind).at(key)); };
    text += fmt::format(kRow, fmt::format("  {}", kind), figure("mean"), figure("p50"), figure("p99"),
                        figure("p999"), figure("max"));
  }
  return text + (distortion.empty() ? "" : labelled("  Caution", distortion));
}

std::string drive_lines(const Json& result) {
  const Json& own = result.at("flashfuse");
  const Json& errors = own.at("errors");
  const Json& programmed = own.at("flash").at("pages_programmed");
  const std::uint64_t padding = programmed.value("padding", std::uint64_t{0});
  const std::uint64_t promotion = programmed.value("promotion", std::uint64_t{0});
  const Json& upkeep = own.at("maintenance");
  const auto figure = [](const Json& value) {
    return value.is_null() ? "-" : fmt::format("{:.3g}", value.get<double>());
  };
  const auto number = [](const Json& count) { return count.get<std::uint64_t>(); };
  const std::string short_blocks = short_blocks_text(own);
  std::string caches;
  for (const auto& [label, line] : cache_lines(own)) {
    caches += labelled(label, line);
  }
  const HealthVerdict verdict = verdict_of(result);
  const Json& readers = own.at("flash").at("pages_read_by");
  return labelled(
             "Drive",
             fmt::format("{}, {}{}", own.at("profile").get<std::string>(),
                         lower_case(verdict.headline) +
                             (verdict.level == HealthVerdict::Level::good ? "" : ": " + verdict.reason),
                         if_any(own.at("replay").value("refused", 0), "request",
                                own.value("drops_writes", false) ? "dropped" : "refused as read-only"))) +
         (own.contains("emmc") ? labelled("eMMC", emmc_text(own)) : "") +
         (assumed_wear_text(own).empty() ? "" : labelled("Wear", assumed_wear_text(own))) +
         (short_blocks.empty() ? "" : labelled("Blocks", short_blocks)) +
         labelled("Errors", fmt::format("raw bit error rate {}, {} retried, {} uncorrectable, {} lost",
                                        figure(errors.at("raw_bit_error_rate")),
                                        counted(errors.at("retries"), "page read"),
                                        counted(errors.at("uncorrectable_reads"), "read"),
                                        counted(errors.at("lost_pages"), "page"))) +
         labelled("Reads", fmt::format("pages: {} for the host, {} for the firmware's checks and moves",
                                       number(readers.at("host")), number(readers.at("firmware")))) +
         labelled(
             "Writes",
             fmt::format(
                 "amplification {}; pages: {} host, {} GC, {} refresh, {} wear levelling, {} rewrite{}{}",
                 figure(own.at("write_amplification")), number(programmed.at("host")),
                 number(programmed.at("gc")), number(programmed.at("refresh")),
                 number(programmed.at("wear_leveling")), number(programmed.at("rewrite")),
                 padding == 0 ? "" : fmt::format(", {} padding", padding),
                 promotion == 0 ? "" : fmt::format(", {} promotion", promotion))) +
         caches +
         labelled("Upkeep", fmt::format("{}, {}, {}, {} erased", counted(upkeep.at("checks"), "check"),
                                        counted(upkeep.at("scans"), "scan"),
                                        counted(upkeep.at("refreshes"), "refresh job"),
                                        counted(own.at("flash").at("erases"), "block")));
}

}  // namespace

std::string microseconds_text(const Json& figure) {
  using Microseconds = std::chrono::duration<double, std::micro>;
  return figure.is_null() ? "-"
                          : format_duration(std::chrono::round<Duration>(Microseconds(figure.get<double>())));
}

std::string calendar_text(double seconds) {
  constexpr double kDay = 86'400;
  return seconds < 2 * kDay ? microseconds_text(seconds * 1e6) : fmt::format("{:.0f} d", seconds / kDay);
}

std::string trace_text(const Json& result) {
  const Json& trace = result.at("flashfuse").at("trace");
  const Json& replay = result.at("flashfuse").at("replay");
  return labelled("Trace", source_text(trace)) + labelled("Requests", requests_text(trace, replay)) +
         labelled("Time", time_text(trace, replay)) + labelled("Addresses", addresses_text(result));
}

std::string replay_text(const Json& result) {
  const Json& own = result.at("flashfuse");
  const Json& replay = own.at("replay");
  const std::string acceleration = acceleration_text(own);
  return trace_text(result) +
         (acceleration.empty() ? "" : labelled("Speed-up", "accelerated " + acceleration)) +
         (replay.contains("target") ? target_lines(replay)
                                    : labelled("Queue", queue_text(replay)) + rate_line(replay) +
                                          wear_out_line(replay, own.value("drops_writes", false))) +
         "\n" + latency_lines(own) + (own.contains("flash") ? "\n" + drive_lines(result) : "") +
         array_text(own, kSummaryLabelWidth);
}

}  // namespace flashfuse
