#include "report/status_text.h"

#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/units.h"
#include "report/acceleration_text.h"
#include "report/array_text.h"
#include "report/card_text.h"
#include "report/geometry_text.h"
#include "report/injected_text.h"
#include "report/replay_text.h"
#include "report/verdict.h"

namespace flashfuse {
namespace {

constexpr std::size_t kStatusLabelWidth = 13;

std::string count_at(const Json& parent, const char* key) { return format_count(parent.at(key)); }

std::string health_line(const Json& status) {
  const Json& smart = status.at("nvme_smart_health_information_log");
  return fmt::format("SMART {}; {}% of rated life used, {}% of spares left, {} C, {} unsafe shutdowns",
                     status.at("smart_status").at("passed") ? "passed" : "FAILING",
                     count_at(smart, "percentage_used"), count_at(smart, "available_spare"),
                     smart.at("temperature").dump(), count_at(smart, "unsafe_shutdowns"));
}

std::string policy_line(const Json& policies) {
  const auto name = [&](const char* family) { return policies.at(family).get<std::string>(); };
  return fmt::format("reclaim {}, scan {}, placement {}, gc {}", name("reclaim"),
                     name("scan") == "true" ? "on" : "off", name("placement"), name("gc"));
}

std::string host_line(const Json& host) {
  return fmt::format("{} reads ({}), {} writes ({}), {} trims, {} flushes", count_at(host, "reads"),
                     format_size(host.at("bytes_read")), count_at(host, "writes"),
                     format_size(host.at("bytes_written")), count_at(host, "trims"),
                     count_at(host, "flushes"));
}

std::string flash_line(const Json& own) {
  const Json& flash = own.at("flash");
  const Json& amplification = own.at("write_amplification");
  return fmt::format("{} pages programmed, {} erases{}", count_at(flash.at("pages_programmed"), "total"),
                     count_at(flash, "erases"),
                     amplification.is_null()
                         ? ""
                         : fmt::format(", write amplification {:.2f}", amplification.get<double>()));
}

std::string flash_reads_line(const Json& pages) {
  return pages.is_null() ? ""
                         : fmt::format("{} pages for the host, {} for the firmware's checks and moves",
                                       count_at(pages, "host"), count_at(pages, "firmware"));
}

std::string errors_line(const Json& errors) {
  return fmt::format("{} raw bit errors, {} retries, {} uncorrectable reads, {} pages lost",
                     count_at(errors, "raw_bit_errors"), count_at(errors, "retries"),
                     count_at(errors, "uncorrectable_reads"), count_at(errors, "lost_pages"));
}

std::string maintenance_line(const Json& maintenance) {
  return fmt::format("{} checks, {} refreshes, {} scans", count_at(maintenance, "checks"),
                     count_at(maintenance, "refreshes"), count_at(maintenance, "scans"));
}

std::string queue_line(const Json& queue) {
  constexpr std::size_t kNamed = 3;
  const Json& queued = queue.at("queued");
  std::string next;
  for (std::size_t i = 0; i < std::min(queued.size(), kNamed); ++i) {
    next += (i == 0 ? " (" : ", ") + queued[i].dump();
  }
  next += queued.empty() ? "" : queued.size() > kNamed ? ", ...)" : ")";
  return fmt::format("{} queued{} and {} flagged", queued.size(), next, count_at(queue, "flagged"));
}

std::string latency_line(const Json& latency, bool distorted) {
  return latency.at("mean").is_null()
             ? "none yet"
             : fmt::format("mean {}, p99 {}, max {}{}", microseconds_text(latency.at("mean")),
                           microseconds_text(latency.at("p99")), microseconds_text(latency.at("max")),
                           distorted ? " (distorted)" : "");
}

std::string cost_line(const Json& pages_by_cost, std::string_view measure) {
  std::string parts;
  for (const auto& [cost, pages] : pages_by_cost.items()) {
    parts += pages == 0 ? "" : fmt::format("{}{} {}", parts.empty() ? "" : ", ", format_count(pages), cost);
  }
  return parts.empty() ? "" : fmt::format("; pages by {}: {}", measure, parts);
}

std::string risk_line(const Json& superblock) {
  const std::string kind = superblock.at("kind");
  const auto by_firmware = superblock.value("firmware_reads", std::uint64_t{0});
  return fmt::format(
      "{}{}: {} reads left, after {} host reads, {} firmware reads and {} erases; error rate {:.1e}",
      superblock_name(superblock), kind == "host" ? "" : " (" + kind + ")",
      count_at(superblock, "reads_left"),
      format_count(superblock.at("reads").get<std::uint64_t>() - by_firmware), format_count(by_firmware),
      superblock.at("erase_count").dump(), superblock.at("error_rate").get<double>());
}

std::string event_line(const Json& event, double age_seconds) {
  const double seconds = std::max(0.0, age_seconds - event.at("age_seconds").get<double>());
  return fmt::format("{} ago: {}", calendar_text(seconds), event.at("text").get<std::string>());
}

std::string status_row(std::string_view label, const std::string& line) {
  return fmt::format("{:<{}}{}\n", label, kStatusLabelWidth, line);
}

std::string optional_row(std::string_view label, const std::string& line) {
  return line.empty() ? "" : status_row(label, line);
}

std::string risk_rows(const Json& at_risk, std::size_t shown) {
  std::string text;
  for (std::size_t i = 0; i < std::min(at_risk.size(), shown); ++i) {
    text += status_row(i == 0 ? "Most at risk" : "", risk_line(at_risk[i]));
  }
  return text;
}

std::string injected_rows(const Json& own) {
  const std::string in_force = injected_in_force(own);
  const std::string strikes = injected_strikes(own);
  const Json cut = own.contains("injected") ? own.at("injected").at("last_power_cut") : Json();
  std::string text;
  for (const auto& [when, line] :
       {std::pair{"now: ", in_force},
        {"so far: ", strikes},
        {"the last power cut ", cut.is_null() ? "" : cut.at("summary").get<std::string>()}}) {
    text += line.empty() ? "" : status_row(text.empty() ? "Injected" : "", when + line);
  }
  return text;
}

std::string cache_rows(const Json& own) {
  std::string text;
  for (const auto& [label, line] : cache_lines(own)) {
    text += status_row(label, line);
  }
  return text;
}

std::string host_disk_row(const Json& own) {
  const Json disk = own.value("host_disk", Json());
  if (disk.is_null() || (disk.at("late_replies") == 0 && disk.at("failed_replies") == 0)) {
    return "";
  }
  return status_row(
      "Host's disk",
      fmt::format("made {} replies late, by {} in all and {} at most; failed {}",
                  count_at(disk, "late_replies"), microseconds_text(disk.at("late_us").at("total")),
                  microseconds_text(disk.at("late_us").at("max")), count_at(disk, "failed_replies")));
}

std::string mount_limit_row(const Json& own) {
  constexpr double kLeastMicroseconds = 250'000;  // less is a hiccup of the host
  const Json limit = own.value("mount_limit", Json());
  if (limit.is_null() || limit.at("us") < kLeastMicroseconds || limit.at("bytes") == 0) {
    return "";
  }
  const auto rate = [&](const char* time) {
    const double megabytes = limit.at("bytes").get<double>() / std::max(1.0, limit.at(time).get<double>());
    return fmt::format("{:.{}f} MB/s", megabytes, megabytes < 10 ? 2 : 0);
  };
  return status_row("Speed",
                    fmt::format("The mount, not the modelled drive, limited the application for {}: it "
                                "achieved {}, where the model gives {}.",
                                microseconds_text(limit.at("us")), rate("us"), rate("modelled_us")));
}

// The latest comes first, so that a short screen cuts off the oldest.
std::string event_rows(const Json& own) {
  constexpr std::size_t kShown = 5;
  const Json& events = own.at("events");
  std::string text;
  for (std::size_t i = 0; i < std::min(events.size(), kShown); ++i) {
    text +=
        status_row(i == 0 ? "Lately" : "", event_line(events[events.size() - 1 - i], own.at("age_seconds")));
  }
  return text;
}

}  // namespace

std::string status_text(const Json& status, const std::string& rates) {
  const Json& own = status.at("flashfuse");
  const Json& maintenance = own.at("maintenance");
  const Json& latency = own.at("latency_us");
  const Json& flash = own.at("flash");
  const bool distorted = !distortion_text(own).empty();
  const HealthVerdict verdict = verdict_of(status);
  return fmt::format("{}: {}.\n\n", verdict.headline, verdict.reason) +
         risk_rows(own.at("at_risk"), rates.empty() ? 3 : 1) + optional_row("Each second", rates) +
         status_row("Drive",
                    fmt::format("{} {}; {}", format_size(status.at("user_capacity").at("bytes")),
                                own.at("profile").get<std::string>(), policy_line(own.at("policy")))) +
         optional_row("Blocks", short_blocks_text(own)) +
         optional_row("Accelerated", acceleration_text(own)) + optional_row("", distortion_text(own)) +
         status_row("Health", health_line(status)) + optional_row("eMMC", emmc_text(own)) +
         optional_row("Wear", assumed_wear_text(own)) + status_row("Host", host_line(own.at("host"))) +
         status_row("Flash", flash_line(own)) + cache_rows(own) +
         optional_row("Flash reads", flash_reads_line(flash.value("pages_read_by", Json()))) +
         status_row("Errors", errors_line(own.at("errors"))) + injected_rows(own) +
         status_row("Maintenance", maintenance_line(maintenance)) +
         status_row("Queues",
                    fmt::format("to check, {}; to refresh, {}", queue_line(maintenance.at("check_queue")),
                                queue_line(maintenance.at("refresh_queue")))) +
         status_row("Reads", latency_line(latency.at("read"), distorted) +
                                 cost_line(flash.at("reads_by_cost"), "cost")) +
         status_row("Writes", latency_line(latency.at("write"), distorted) +
                                  cost_line(flash.at("writes_by_cost"), "step")) +
         host_disk_row(own) + mount_limit_row(own) + array_text(own, kStatusLabelWidth) + event_rows(own);
}

std::string wrapped_status(std::string_view text, std::size_t columns) {
  const std::size_t indent = columns > 2 * kStatusLabelWidth ? kStatusLabelWidth : 0;
  std::string wrapped;
  for (std::string_view line : split(text.substr(0, text.rfind('\n')), '\n')) {
    for (std::size_t room = columns; line.size() > room; room = columns - indent) {
      const std::size_t blank = line.rfind(' ', room);
      const bool at_blank = blank != std::string_view::npos && blank > room / 2;
      wrapped += fmt::format("{}\n{:{}}", line.substr(0, at_blank ? blank : room), "", indent);
      line.remove_prefix(at_blank ? blank + 1 : room);
    }
    wrapped += fmt::format("{}\n", line);
  }
  return wrapped;
}

std::string superblocks_text(const Json& superblocks) {
  constexpr std::string_view kRow = "{}{:>10}  {:<6}  {:<10}  {:>6}  {:>11}  {:>6}  {:>10}  {:>10}  {:>14}\n";
  const bool is_array = !superblocks.empty() && !superblocks.front().at("member").is_null();
  std::string text = fmt::format(kRow, is_array ? "member  " : "", "superblock", "kind", "state", "erases",
                                 "valid pages", "reads", "error rate", "reads left", "firmware reads");
  for (const Json& row : superblocks) {
    const bool is_empty = row.at("reads_left").is_null();
    text += fmt::format(kRow, is_array ? fmt::format("{:>6}  ", row.at("member").dump()) : "",
                        row.at("superblock").dump(), row.at("kind").get<std::string>(),
                        row.at("state").get<std::string>(), row.at("erase_count").dump(),
                        row.at("valid_pages").dump(), count_at(row, "reads"),
                        is_empty ? "-" : fmt::format("{:.1e}", row.at("error_rate").get<double>()),
                        is_empty ? "-" : count_at(row, "reads_left"),
                        format_count(row.value("firmware_reads", std::uint64_t{0})));
  }
  return text;
}

}  // namespace flashfuse
