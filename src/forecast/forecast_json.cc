#include "forecast/forecast_json.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "settings/settings_table.h"

namespace flashfuse::forecast {
namespace {

// Chips of one rating differ by about this much either way. Assumed.
constexpr double kEnduranceFactor = 2;

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

Json days_or_null(const std::optional<Days>& days) { return days ? Json(days->count()) : Json(); }

Json ratio(double part, double whole) { return whole > 0 ? Json(part / whole) : Json(); }

std::uint64_t bytes_of(double pages, const Settings& settings) {
  return static_cast<std::uint64_t>(std::max(std::round(pages), 0.0)) * settings.geometry.page_bytes;
}

Json point_json(const LifePoint& point, const Settings& settings) {
  const auto page_bytes = static_cast<double>(settings.geometry.page_bytes);
  return {{"days", point.lived.span().count()},
          {"percentage_used", 100 * point.mean_wear / settings.flash.endurance.rated_cycles},
          {"write_amplification", ratio(point.step.pages_programmed() * page_bytes,
                                        static_cast<double>(point.step.counters().host.bytes_written))},
          {"bytes_written", point.lived.counters().host.bytes_written},
          {"refresh_bytes", bytes_of(point.lived.pages_programmed(Cause::refresh), settings)},
          {"retry_share", or_null(point.reads.retry_share())},
          {"read_mean_us", or_null(point.reads.mean_us())},
          {"read_p50_us", or_null(point.reads.percentile_us(0.5))},
          {"read_p99_us", or_null(point.reads.percentile_us(0.99))}};
}

// Refreshes are put down to the files that are read, and all other flash writes to those that are written.
Json files_json(const Sample& sample, const Activity& lived) {
  double written = 0;
  double read = 0;
  for (const FileUse& file : sample.files) {
    written += file.pages_written;
    read += file.pages_read;
  }
  const double by_reads =
      written == 0 ? 1
      : read == 0  ? 0
                   : lived.pages_programmed(Cause::refresh) / std::max(lived.pages_programmed(), 1.0);
  std::vector<Json> files;
  for (const FileUse& file : sample.files) {
    const double write_share = file.pages_written / std::max(written, 1.0);
    const double read_share = file.pages_read / std::max(read, 1.0);
    files.push_back({{"path", file.path},
                     {"share", (1 - by_reads) * write_share + by_reads * read_share},
                     {"write_share", write_share},
                     {"read_share", read_share},
                     {"metadata", file.is_metadata}});
  }
  std::ranges::stable_sort(files, std::greater{},
                           [](const Json& file) { return file.at("share").get<double>(); });
  return files;
}

Json sample_json(const Sample& sample, const Settings& settings, const Activity& lived) {
  const trace::Totals totals = sample.totals();
  const HostCounters host = lived.counters().host;
  const double repeats =
      static_cast<double>(host.bytes_read + host.bytes_written) /
      static_cast<double>(totals.bytes(trace::Operation::read) + totals.bytes(trace::Operation::write));
  return {
      {"period_seconds", std::chrono::duration<double>(sample.period).count()},
      {"repeats", repeats},
      {"requests", totals.requests()},
      {"reads", totals.count(trace::Operation::read)},
      {"writes", totals.count(trace::Operation::write)},
      {"flushes", totals.count(trace::Operation::flush) + totals.fua_writes()},
      {"bytes_read", totals.bytes(trace::Operation::read)},
      {"bytes_written", totals.bytes(trace::Operation::write)},
      {"queue_depth", sample.queue_depth},
      {"footprint_grows", sample.footprint_grows(static_cast<std::uint32_t>(settings.geometry.page_bytes))}};
}

// The settings that no vendor publishes, and on which this forecast turns.
Json assumed_json(const Findings& findings) {
  const Activity& lived = findings.life.timeline.back().lived;
  const auto matters = [&](double pages) { return pages > lived.pages_programmed() / 10; };
  const double needed = static_cast<double>(lived.counters().host.bytes_written) /
                        static_cast<double>(findings.settings.geometry.page_bytes);
  std::vector<std::string_view> keys{"endurance.rated_cycles"};
  const auto add_if = [&](bool applies, std::initializer_list<std::string_view> more) {
    keys.insert(keys.end(), more.begin(), applies ? more.end() : more.begin());
  };
  add_if(findings.life.read_only.has_value(), {"endurance.failure_rate"});
  add_if(matters(lived.pages_programmed(Cause::host) - needed), {"geometry.page_size"});
  add_if(matters(lived.pages_programmed(Cause::padding)), {"geometry.flash_page_size", "geometry.planes"});
  add_if(findings.full_drive_life.has_value(), {"geometry.overprovision"});
  add_if(
      matters(lived.pages_programmed(Cause::refresh)) || findings.life.first_loss || findings.life.slow_reads,
      {"errors.unit", "errors.activation_energy", "ecc.bits"});
  Settings settings = findings.settings;
  Json assumed = Json::object();
  for (const Setting& setting : settings_table(settings, {})) {
    if (std::ranges::count(keys, setting.key) > 0) {
      assumed[setting.key] = setting.value.print();
    }
  }
  return assumed;
}

}  // namespace

Json forecast_json(const Findings& findings) {
  const auto& [sample, settings, life, horizon, full_drive_life] = findings;
  const Activity& lived = life.timeline.back().lived;
  Json flash_writes;
  for (std::size_t cause = 0; cause < kCauseNames.size(); ++cause) {
    flash_writes[kCauseNames[cause]] = bytes_of(lived.pages_programmed(static_cast<Cause>(cause)), settings);
  }
  Json timeline = Json::array();
  for (const LifePoint& point : life.timeline) {
    timeline.push_back(point_json(point, settings));
  }
  const Json sampled = sample_json(sample, settings, lived);
  const std::optional<Days> full = full_drive_life <= horizon ? full_drive_life : std::nullopt;
  const std::optional<Days> shortest = sampled.at("footprint_grows") && full ? full : life.rated_life;
  const double requests = sampled.at("repeats").get<double>() * sampled.at("requests").get<double>();
  return {{"headline", nullptr},
          {"days", lived.span().count()},
          {"horizon_days", horizon.count()},
          {"rated_life_days", days_or_null(life.rated_life)},
          {"read_only_days", days_or_null(life.read_only)},
          {"first_loss_days", days_or_null(life.first_loss)},
          {"slow_reads_days", days_or_null(life.slow_reads)},
          {"full_drive_life_days", days_or_null(full)},
          {"rated_life_range_days",
           {shortest ? Json(shortest->count() / kEnduranceFactor) : Json(),
            life.rated_life ? Json(life.rated_life->count() * kEnduranceFactor) : Json()}},
          {"read_p50_us", or_null(life.reads.percentile_us(0.5))},
          {"read_p99_us", or_null(life.reads.percentile_us(0.99))},
          {"assumed", assumed_json(findings)},
          {"flash_write_bytes", flash_writes},
          {"files", files_json(sample, lived)},
          {"sample", sampled},
          {"simulated_share",
           std::min(static_cast<double>(life.requests_simulated) / std::max(requests, 1.0), 1.0)},
          {"notes", sample.notes},
          {"timeline", timeline}};
}

}  // namespace flashfuse::forecast
