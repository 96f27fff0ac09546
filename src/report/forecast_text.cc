#include "report/forecast_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/units.h"
#include "report/card_text.h"
#include "report/printable.h"
#include "report/replay_text.h"

namespace flashfuse {
namespace {

constexpr std::size_t kMostFilesListed = 4;
constexpr std::size_t kTimelineRows = 6;

std::string forecast_line(std::string_view label, std::string_view text) {
  return fmt::format("{:<17}{}\n", label, text);
}

std::string share_text(double share) { return fmt::format("{:.{}f}%", 100 * share, share < 0.095 ? 1 : 0); }

double flash_bytes(const Json& forecast) {
  double total = 0;
  for (const Json& bytes : forecast.at("flash_write_bytes")) {
    total += bytes.get<double>();
  }
  return total;
}

double share_of_cause(const Json& forecast, const char* cause) {
  return forecast.at("flash_write_bytes").at(cause).get<double>() / std::max(flash_bytes(forecast), 1.0);
}

// The application's file with the greatest such share, and the file system too if it has more.
std::string chief_file(const Json& forecast, const char* key) {
  const Json* chief = nullptr;
  double metadata = 0;
  for (const Json& file : forecast.at("files")) {
    if (file.at("metadata")) {
      metadata += file.at(key).get<double>();
    } else if (file.at(key) > (chief == nullptr ? Json(0) : chief->at(key))) {
      chief = &file;
    }
  }
  if (chief == nullptr) {
    return metadata > 0 ? "the file system's metadata" : "";
  }
  return printable(chief->at("path")) + (metadata > chief->at(key) ? " and the file system's metadata" : "");
}

std::string cause_of_wear(const Json& forecast) {
  constexpr std::uint64_t kSmallWrite = 32 * kKiB;
  const Json& sample = forecast.at("sample");
  const auto writes = sample.at("writes").get<std::uint64_t>();
  if (writes == 0 || share_of_cause(forecast, "refresh") > 0.5) {
    const std::string file = chief_file(forecast, "read_share");
    return sample.at("reads") == 0
               ? "refreshing old data"
               : "refreshing data that is read often" + (file.empty() ? "" : " in " + file);
  }
  const std::string file = chief_file(forecast, "write_share");
  return fmt::format("{}{}{}writes{}{}",
                     share_of_cause(forecast, "gc") > 0.5 ? "garbage collection behind " : "",
                     sample.at("bytes_written") <= writes * kSmallWrite ? "small " : "large ",
                     sample.at("flushes") > writes / 16 ? "synced " : "", file.empty() ? "" : " to ", file);
}

std::string date_text(const Json& forecast, const char* key) {
  const Json& days = forecast.at(key);
  return days.is_null() ? fmt::format("not within {}", days_text(forecast.at("days")))
         : days == 0    ? "from the start"
                        : "after " + days_text(days);
}

std::string shares_text(const Json& forecast, const char* key) {
  std::vector<Json> files = forecast.at("files");
  std::ranges::stable_sort(files, std::greater{},
                           [&](const Json& file) { return file.at(key).get<double>(); });
  std::string text;
  for (std::size_t i = 0; i < std::min(files.size(), kMostFilesListed) && files[i].at(key) >= 0.005; ++i) {
    text += fmt::format("{}{} {}", i == 0 ? "" : ", ", printable(files[i].at("path")),
                        share_text(files[i].at(key)));
  }
  return text;
}

std::string writes_text(const Json& forecast) {
  std::string text = format_size(static_cast<std::uint64_t>(flash_bytes(forecast)));
  if (const auto host = forecast.at("timeline").back().at("bytes_written").get<double>(); host > 0) {
    text += fmt::format(", {:.3g} times the host's", flash_bytes(forecast) / host);
  }
  std::string_view separator = ": ";
  for (const auto& [cause, bytes] : forecast.at("flash_write_bytes").items()) {
    if (const double share = share_of_cause(forecast, cause.c_str()); share >= 0.005) {
      std::string name = cause == "gc" ? "GC" : cause;
      std::ranges::replace(name, '_', ' ');
      text += fmt::format("{}{} {}", std::exchange(separator, ", "), name, share_text(share));
    }
  }
  return text;
}

std::string sample_text(const Json& forecast) {
  const Json& sample = forecast.at("sample");
  const double seconds =
      forecast.at("days").get<double>() * 86400 / std::max(sample.at("repeats").get<double>(), 1.0);
  return fmt::format("{} read, {} written in {} writes, {} flushes; a repeat takes {}",
                     format_size(sample.at("bytes_read")), format_size(sample.at("bytes_written")),
                     format_count(sample.at("writes")), format_count(sample.at("flushes")),
                     days_text(std::max(seconds, sample.at("period_seconds").get<double>()) / 86400));
}

std::string timeline_text(const Json& timeline) {
  constexpr std::string_view kRow = "{:>13}{:>11}{:>15}{:>11}{:>9}{:>10}{:>10}\n";
  std::string text =
      fmt::format(kRow, "Age", "Life used", "Amplification", "Refreshed", "Retried", "Read p50", "Read p99");
  for (std::size_t row = 0; row <= kTimelineRows; ++row) {
    const Json& point = timeline.at(row * (timeline.size() - 1) / kTimelineRows);
    const Json& amplification = point.at("write_amplification");
    text +=
        fmt::format(kRow, row == 0 ? "now" : days_text(point.at("days")),
                    share_text(point.at("percentage_used").get<double>() / 100),
                    amplification.is_null() ? "-" : fmt::format("{:.2f}", amplification.get<double>()),
                    format_size(point.at("refresh_bytes")),
                    point.at("retry_share").is_null() ? "-" : share_text(point.at("retry_share")),
                    microseconds_text(point.at("read_p50_us")), microseconds_text(point.at("read_p99_us")));
  }
  return text;
}

std::string doubts_text(const Json& forecast) {
  const bool grows = forecast.at("sample").at("footprint_grows");
  std::string text;
  if (const Json& full = forecast.at("full_drive_life_days"); !full.is_null()) {
    text += forecast_line(
        "Full drive", fmt::format("rated life ends after {} if the drive is full and the writes are spread",
                                  days_text(full)));
  }
  if (const Json& range = forecast.at("rated_life_range_days"); !range.at(0).is_null()) {
    text += forecast_line(
        "Range",
        fmt::format("{} to {}, for flash with half to twice the rated cycles{}", days_text(range.at(0)),
                    range.at(1).is_null() ? "beyond the horizon" : days_text(range.at(1)),
                    grows ? ", from a full drive to this one" : ""));
  }
  std::string assumed;
  for (const auto& [key, value] : forecast.at("assumed").items()) {
    assumed += fmt::format("{}{}={}", assumed.empty() ? "" : ", ", key, value.get<std::string>());
  }
  text += forecast_line("Assumed", assumed);
  if (grows) {
    text += forecast_line("Note",
                          "The sample was still writing to new places when it ended. Repeating it flatters a "
                          "workload that will fill the drive.");
  }
  for (const Json& note : forecast.at("notes")) {
    text += forecast_line("Note", note.get<std::string>());
  }
  return text;
}

}  // namespace

std::string days_text(double days) {
  constexpr std::array<std::pair<double, std::string_view>, 5> kUnits = {
      {{365.25, "year"}, {1, "day"}, {1.0 / 24, "hour"}, {1.0 / 1440, "minute"}, {1.0 / 86400, "second"}}};
  const auto* unit = std::find_if(kUnits.begin(), kUnits.end() - 1,
                                  [&](const auto& one) { return days >= 0.9999 * one.first; });
  const double count = days / unit->first;
  const std::string number = count < 9.95 ? fmt::format("{:.2g}", count) : fmt::format("{:.0f}", count);
  return fmt::format("{} {}{}", number, unit->second, number == "1" ? "" : "s");
}

std::string forecast_headline(const Json& result) {
  const Json& forecast = result.at("flashfuse").at("forecast");
  const Json& life = forecast.at("rated_life_days");
  const Json& loss = forecast.at("first_loss_days");
  const double used = forecast.at("timeline").back().at("percentage_used").get<double>() / 100;
  std::string wear =
      life.is_null() ? fmt::format("after {}, {} of the rated life is used", days_text(forecast.at("days")),
                                   share_text(used))
      : life == 0    ? "rated life has already ended"
      : life == forecast.at("read_only_days")
          ? fmt::format("the drive turns read-only after {}, before its rated life ends", days_text(life))
          : "rated life ends after " + days_text(life);
  if (life != 0 && (forecast.at("sample").at("writes") > 0 || share_of_cause(forecast, "refresh") > 0)) {
    wear += ", mostly from " + cause_of_wear(forecast);
  }
  if (!loss.is_null() && (life.is_null() || life == 0 || loss < life)) {
    return fmt::format("Data is lost {}; {}.", date_text(forecast, "first_loss_days"), wear);
  }
  wear.front() = static_cast<char>(std::toupper(wear.front()));
  return wear + ".";
}

std::string forecast_text(const Json& result) {
  const Json& forecast = result.at("flashfuse").at("forecast");
  std::string text = forecast_headline(result) + "\n\n";
  text += forecast_line("Read-only", date_text(forecast, "read_only_days"));
  text += forecast_line("First loss", date_text(forecast, "first_loss_days"));
  text += forecast_line("Reads 2x slower", forecast.at("sample").at("reads") == 0
                                               ? "not measured, as the sample has no reads"
                                               : date_text(forecast, "slow_reads_days"));
  text += forecast_line("Flash writes", writes_text(forecast));
  for (const auto& [label, key] : {std::pair{"Written to", "write_share"}, {"Read from", "read_share"}}) {
    if (const std::string shares = shares_text(forecast, key); !shares.empty()) {
      text += forecast_line(label, shares);
    }
  }
  text += "\n" + timeline_text(forecast.at("timeline")) + "\n";
  text += forecast_line(
      "Drive", fmt::format("{}, {}, at {} C", result.at("flashfuse").at("profile").get<std::string>(),
                           format_size(result.at("user_capacity").at("bytes")),
                           result.at("temperature").at("current").dump()));
  if (const std::string wear = assumed_wear_text(result.at("flashfuse")); !wear.empty()) {
    text += forecast_line("Wear", wear);
  }
  return text + forecast_line("Sample", sample_text(forecast)) + doubts_text(forecast);
}

}  // namespace flashfuse
