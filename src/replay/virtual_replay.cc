#include "replay/virtual_replay.h"

#include <nlohmann/json.hpp>

#include "assembly/assembly.h"
#include "assembly/drive_folder.h"
#include "base/text.h"
#include "drive/null_store.h"
#include "policies/table.h"
#include "replay/replay_json.h"
#include "report/verdict.h"
#include "settings/profile.h"

namespace flashfuse {
namespace {

// A drive any smaller has too few blocks to keep its dies busy, or to give the collector a choice.
constexpr std::uint64_t kSmallestFittedDrive = 128 * kMiB;

// A new drive for a trace, and the trace's place on it.
struct Fitting {
  trace::AddressMap map;
  DriveOptions options;
};

Fitting fit_drive(const trace::Trace& trace, const ReplayRequest& request) {
  const Settings usual = new_settings(request.drive, policy_table());
  Fitting fitting{
      {trace.footprint, request.addressing, static_cast<std::uint32_t>(usual.geometry.page_bytes)},
      request.drive};
  const bool is_real_drive = usual.size == usual.geometry.full_size;
  if (states_size(request.drive) || is_real_drive || request.addressing == trace::Addressing::wrap) {
    return fitting;
  }
  // Large blocks need a larger drive, and the usual size is known to do.
  for (std::uint64_t size = std::max(kSmallestFittedDrive, (fitting.map.span() + kMiB - 1) / kMiB * kMiB);;
       size *= 2) {
    fitting.options.size = std::to_string(size);
    try {
      new_settings(fitting.options, policy_table());
      return fitting;
    } catch (const InputError& error) {
      if (size >= usual.size) {
        throw InputError("no drive can hold the trace with --addresses {}: {}",
                         trace::kAddressingNames[raw(request.addressing)], error.what());
      }
    }
  }
}

Json wear_out_json(const trace::WearOut& wear_out, std::uint64_t capacity) {
  constexpr double kWarrantyDays = 5 * 365;  // over which datasheets state drive writes a day
  const double days = std::chrono::duration<double, std::chrono::days::period>(wear_out.after).count();
  const double drive_writes = static_cast<double>(wear_out.bytes_written) / static_cast<double>(capacity);
  return {{"seconds", std::chrono::duration<double>(wear_out.after).count()},
          {"bytes_written", wear_out.bytes_written},
          {"drive_writes", drive_writes},
          {"drive_writes_per_day", days == 0 ? Json() : Json(drive_writes / days)},
          {"drive_writes_per_day_over_5_years", drive_writes / kWarrantyDays}};
}

Json outcome_json(Device& device, const trace::Outcome& outcome, const trace::Trace& trace,
                  const trace::AddressMap& map, const ReplayRequest& request) {
  using Microseconds = std::chrono::duration<double, std::micro>;
  const auto requests = static_cast<double>(outcome.totals.requests());
  const double seconds = std::chrono::duration<double>(outcome.elapsed).count();
  const auto rate = [&](std::uint64_t amount) {
    return seconds == 0 ? Json() : Json(static_cast<double>(amount) / seconds);
  };
  Json result = to_json(device.health());
  put_latencies(result, outcome.read_latency, outcome.write_latency);
  put_trace(result, trace.facts, outcome.totals, map, request);
  result["flashfuse"]["replay"].update(
      {{"seconds", seconds},
       {"iops", rate(outcome.totals.requests() - outcome.refused)},
       {"read_bytes_per_second", rate(outcome.totals.bytes(trace::Operation::read))},
       {"write_bytes_per_second", rate(outcome.bytes_accepted)},
       {"accelerate", request.host.acceleration},
       {"calendar_seconds", seconds * request.host.acceleration},
       {"queue_depth", request.host.queue_depth},
       {"held_back", outcome.waits.requests},
       {"wait_us",
        {{"mean", requests == 0 ? Json() : Json(Microseconds(outcome.waits.total).count() / requests)},
         {"max", Microseconds(outcome.waits.longest).count()}}},
       {"refused", outcome.refused},
       {"bytes_accepted", outcome.bytes_accepted},
       {"until_worn", request.playback.until_worn},
       {"worn_out", outcome.wear_out ? wear_out_json(*outcome.wear_out, device.capacity()) : Json()}});
  if (request.playback.until_worn) {
    result["flashfuse"]["replay"]["loops"] =
        (request.playback.warmup + outcome.totals.requests() + trace.facts.requests - 1) /
        trace.facts.requests;
  }
  if (request.lists_superblocks) {
    result["superblocks"] = to_json(device.superblocks());
  }
  put_verdict(result);
  return result;
}

// Whatever can be refused is refused before the folder is made.
DriveFolder open_for_replay(const trace::Trace& trace, const ReplayRequest& request,
                            const std::filesystem::path& folder) {
  if (!RocksStore::is_vacant(folder)) {
    return DriveFolder::open(folder, request.drive);
  }
  const Fitting fitting = fit_drive(trace, request);
  const trace::Playback checked(trace, fitting.map, new_settings(fitting.options, policy_table()).size,
                                request.playback);
  return DriveFolder::open_or_create(folder, fitting.options);
}

}  // namespace

bool states_size(const DriveOptions& options) {
  const auto sets_size = [](std::string_view text) {
    return lower_case(trim(text.substr(0, text.find('=')))) == "size";
  };
  return options.size || std::ranges::any_of(options.assignments, sets_size) ||
         (options.profile &&
          std::ranges::any_of(read_profile(*options.profile).from_files, sets_size, &Assignment::key));
}

Json replay_on_new_drive(const trace::Trace& trace, const ReplayRequest& request, const Progress& progress) {
  const Fitting fitting = fit_drive(trace, request);
  const Settings settings = new_settings(fitting.options, policy_table());
  NullStore store;
  const std::unique_ptr<Device> device = make_device(settings, store);
  const trace::Playback playback(trace, fitting.map, device->capacity(), request.playback);
  const trace::Outcome outcome = trace::replay(
      playback, *device, request.host, [&] { device->reset_statistics(); }, progress);
  return outcome_json(*device, outcome, trace, fitting.map, request);
}

Json replay_on_stored_drive(const trace::Trace& trace, const ReplayRequest& request,
                            const std::filesystem::path& folder, bool force, const Progress& progress) {
  DriveFolder drive = open_for_replay(trace, request, folder);
  Device& device = drive.device();
  if (trace.facts.changes_data && !device.is_blank() && !force) {
    throw InputError("{} holds data, which the trace would overwrite with zeros; --force allows that",
                     folder.string());
  }
  const trace::AddressMap map(trace.footprint, request.addressing, device.page_bytes());
  const trace::Playback playback(trace, map, device.capacity(), request.playback);
  Json before;
  const trace::Outcome outcome = trace::replay(
      playback, device, request.host, [&] { before = to_json(device.health()); }, progress);
  Json result = outcome_json(device, outcome, trace, map, request);
  keep_counts_since(result, before);
  put_acceleration(result["flashfuse"], request.host.acceleration);
  put_verdict(result);
  device.power_off(outcome.end);
  return result;
}

}  // namespace flashfuse
