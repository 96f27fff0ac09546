#include "tools/status_text.h"

#include <nlohmann/json.hpp>

#include "base/units.h"

namespace flashfuse {
namespace {

std::string count_at(const Json& parent, const char* key) { return format_count(parent.at(key)); }

std::string health_line(const Json& status) {
  const Json& smart = status.at("nvme_smart_health_information_log");
  const char* verdict = status.at("smart_status").at("passed")   ? "passed"
                        : status.at("flashfuse").at("read_only") ? "FAILING, and read-only"
                                                                 : "FAILING";
  return fmt::format("{}; {}% of rated life used, {}% of spares left, {} C, {} unsafe shutdowns", verdict,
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

std::string errors_line(const Json& errors) {
  return fmt::format("{} raw bit errors, {} retries, {} uncorrectable reads, {} pages lost in moves",
                     count_at(errors, "raw_bit_errors"), count_at(errors, "retries"),
                     count_at(errors, "uncorrectable_reads"), count_at(errors, "lost_pages"));
}

std::string maintenance_line(const Json& maintenance) {
  const auto queue = [&](const char* key) {
    return fmt::format("{} queued, {} flagged", maintenance.at(key).at("queued").size(),
                       count_at(maintenance.at(key), "flagged"));
  };
  return fmt::format("{} checks ({}), {} refreshes ({}), {} scans", count_at(maintenance, "checks"),
                     queue("check_queue"), count_at(maintenance, "refreshes"), queue("refresh_queue"),
                     count_at(maintenance, "scans"));
}

std::string latency_line(const Json& latency) {
  const auto time = [&](const char* key) {
    return format_duration(std::chrono::round<Duration>(
        std::chrono::duration<double, std::micro>(latency.at(key).get<double>())));
  };
  return latency.at("mean").is_null()
             ? "none yet"
             : fmt::format("mean {}, p99 {}, max {}", time("mean"), time("p99"), time("max"));
}

}  // namespace

std::string status_text(const Json& status) {
  constexpr std::size_t kEventsShown = 3;
  const Json& own = status.at("flashfuse");
  std::string text;
  const auto add = [&](std::string_view label, const std::string& line) {
    text += fmt::format("{:<13}{}\n", label, line);
  };
  add("Drive", fmt::format("{} {}; {}", format_size(status.at("user_capacity").at("bytes")),
                           own.at("profile").get<std::string>(), policy_line(own.at("policy"))));
  add("Health", health_line(status));
  add("Host", host_line(own.at("host")));
  add("Flash", flash_line(own));
  add("Errors", errors_line(own.at("errors")));
  add("Maintenance", maintenance_line(own.at("maintenance")));
  add("Read time", latency_line(own.at("latency_us").at("read")));
  add("Write time", latency_line(own.at("latency_us").at("write")));
  const Json& events = own.at("events");
  const std::size_t first = events.size() - std::min(events.size(), kEventsShown);
  for (std::size_t i = first; i < events.size(); ++i) {
    add(i == first ? "Lately" : "", events[i].at("text"));
  }
  return text;
}

}  // namespace flashfuse
