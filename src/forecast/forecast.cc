#include "forecast/forecast.h"

#include <nlohmann/json.hpp>

#include "assembly/drive_folder.h"
#include "base/units.h"
#include "forecast/forecast_json.h"
#include "forecast/full_drive.h"
#include "forecast/model_drive.h"
#include "mounting/process.h"
#include "policies/table.h"
#include "report/forecast_text.h"
#include "report/verdict.h"
#include "store/clone.h"

namespace flashfuse::forecast {
namespace {

constexpr std::size_t kFewestPoints = 20;

// The stored drive that the sample and the forecast are free to change.
class WorkingCopy {
 public:
  WorkingCopy(const ForecastOptions& options, const DriveOptions& drive)
      : folder_(kernel_mounts_file_systems()) {
    // In a child, because a store starts threads, and mounting forks.
    const ToolResult made = try_in_child([&] {
      if (options.drive) {
        clone_store(*options.drive, folder_.drive());
      } else {
        DriveFolder::create(folder_.drive(), drive);
      }
      return std::string();
    });
    if (made.status != 0) {
      throw Failure("{}", made.errors);
    }
  }

  const RunFolder& folder() const { return folder_; }

 private:
  RunFolder folder_;
};

void set_period(Sample& sample, const ForecastOptions& options) {
  const trace::Totals totals = sample.totals();
  if (totals.bytes(trace::Operation::read) + totals.bytes(trace::Operation::write) == 0) {
    throw InputError("the sample neither reads nor writes the drive, so there is nothing to forecast");
  }
  if (options.every && *options.every < sample.requests.back().time) {
    throw InputError("the sample takes {}, so it cannot repeat --every {}",
                     format_duration(sample.requests.back().time), format_duration(*options.every));
  }
  sample.period = options.every.value_or(sample.period);
}

Json forecast_sample(Sample sample, const ModelDrive::Source& source, const ForecastOptions& options,
                     const Progress& progress) {
  set_period(sample, options);
  const Days end{options.years.value_or(kMostYears) * kDaysInYear};
  std::optional<ModelDrive> model;
  Life life;
  // A drive that fails long before its rating needs a second run, in shorter steps.
  Horizon horizon{end, end / kSteps};
  for (int runs = 0; runs < 3 && life.timeline.size() < kFewestPoints; ++runs) {
    model.emplace(source, options.celsius);
    life = live(sample, model->drive(), model->settings(), horizon, progress);
    horizon.longest_step = std::max<Days>(life.timeline.back().lived.span() / kSteps, CalendarSpan{1});
  }
  Json result = to_json(model->drive().health());
  put_verdict(result);
  result["flashfuse"]["forecast"] =
      forecast_json({sample, model->settings(), life, end,
                     life_of_full_drive(sample, model->drive(), model->settings(), life, progress)});
  result["flashfuse"]["forecast"]["headline"] = forecast_headline(result);
  if (options.keep) {
    model->keep_as(*options.keep);
  }
  return result;
}

}  // namespace

void check_options(const ForecastOptions& options, const DriveOptions& drive) {
  if (options.celsius) {
    check_injection(InjectTemperature{*options.celsius});
  }
  if (options.keep && !RocksStore::is_vacant(*options.keep)) {
    throw InputError("--keep {} is not empty; name a new directory", options.keep->string());
  }
  if (options.keep) {
    const std::filesystem::path parent = resolve_path(*options.keep).parent_path();
    if (::access(parent.c_str(), W_OK) != 0) {
      throw InputError("{}", system_failure("--keep cannot write in {}", parent.string()).what());
    }
  }
  if (options.drive && !RocksStore::is_drive(*options.drive)) {
    throw InputError("--drive {} is not a drive; 'flashfuse create' makes one", options.drive->string());
  }
  if (!options.drive) {
    require_single_drive(new_settings(drive, policy_table()));
  }
}

Json forecast_trace(const trace::Trace& trace, const ReplayRequest& request, const ForecastOptions& options,
                    const Progress& progress) {
  std::optional<WorkingCopy> copy;
  ModelDrive::Source source{request.drive};
  if (options.drive || options.keep) {
    source.folder = copy.emplace(options, request.drive).folder().drive();
  }
  const Settings settings = source.settings();
  const trace::AddressMap map(trace.footprint, request.addressing,
                              static_cast<std::uint32_t>(settings.geometry.page_bytes));
  const trace::Playback playback(trace, map, settings.size, {.warmup = request.playback.warmup});
  Json result =
      forecast_sample(sample_of_trace(playback, request.host.queue_depth), source, options, progress);
  result["flashfuse"]["forecast"]["sample"]["traces"] = trace.facts.files;
  return result;
}

Json forecast_command(const SampledCommand& command, const ForecastOptions& options,
                      const Progress& progress) {
  const WorkingCopy copy(options, command.mount.drive);
  Json result = forecast_sample(sample_of_command(command, copy.folder(), progress),
                                {command.mount.drive, copy.folder().drive()}, options, progress);
  result["flashfuse"]["forecast"]["sample"]["command"] = command.words;
  return result;
}

}  // namespace flashfuse::forecast
