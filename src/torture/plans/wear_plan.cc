// `wear`: each trial runs the workload on a real drive that is more worn than the last, and then disturbs the
// flash under the files more. The check gets what can still be read from that drive.
#include <cmath>
#include <map>

#include "assembly/drive_folder.h"
#include "base/byte_ranges.h"
#include "base/units.h"
#include "mounting/process.h"
#include "mounting/server.h"
#include "store/store_folder.h"
#include "torture/disk/copying.h"
#include "torture/plans/plan.h"
#include "torture/real_drive.h"

namespace flashfuse::torture {
namespace {

constexpr std::size_t kDefaultSteps = 12;
constexpr double kFewestReads = 1e4;
constexpr double kMostReads = 1e7;

// One page in each block of flash that holds a part of the files.
std::vector<ByteOffset> pages_to_read(const Device& device, const std::vector<FileOnDisk>& files) {
  std::map<std::pair<std::optional<std::uint32_t>, BlockId>, ByteOffset> by_block;
  for (const FileOnDisk& file : files) {
    const ByteRange pages = rounded_out(file.extent.on_disk, device.page_bytes());
    for (ByteOffset page = pages.offset; page < pages.end(); page = page + device.page_bytes()) {
      if (const Location place = device.locate(page); place.page) {
        // A read spares its own wordline, so another is the better choice.
        by_block.try_emplace({place.member, place.page->block},
                             place.page->neighbours.empty() ? page : place.page->neighbours.back());
      }
    }
  }
  std::vector<ByteOffset> pages;
  pages.reserve(by_block.size());
  for (const auto& [block, page] : by_block) {
    pages.push_back(page);
  }
  return pages;
}

std::uint32_t cycles_at_start(const Experiment& experiment) {
  const auto mean = [&] {
    return std::lround(DriveFolder::open_read_only(experiment.starting_clone).device().health().wear.mean);
  };
  return experiment.request.starting_drive ? in_child(mean).get<std::uint32_t>()
                                           : experiment.settings.flash.endurance.start.high;
}

// Those of this run; a new drive has them already.
DriveOptions options_for_drive(const Experiment& experiment) {
  return experiment.request.starting_drive ? experiment.request.drive : DriveOptions{};
}

class WearPlan final : public Plan {
 public:
  WearPlan(const Experiment& experiment, const Recording& recording)
      : experiment_(experiment),
        timeout_(rerun_timeout(experiment, recording)),
        steps_(experiment.request.trials.value_or(kDefaultSteps)),
        least_cycles_(cycles_at_start(experiment)) {}

  std::size_t size() const override { return steps_; }
  Coverage coverage() const override { return {"steps of wear", steps_, steps_}; }

  Trial run(std::size_t index, Rig& rig, const std::filesystem::path& folder) const override {
    const double share = static_cast<double>(index + 1) / static_cast<double>(steps_);
    // A drive that the user has aged is first tried as it is.
    const bool is_cloned = experiment_.request.starting_drive.has_value();
    const double share_of_life =
        is_cloned ? static_cast<double>(index) / std::max(1.0, static_cast<double>(steps_ - 1)) : share;
    const std::uint32_t rated = experiment_.settings.flash.endurance.rated_cycles;
    const std::uint64_t added =
        std::llround(share_of_life * (std::max(least_cycles_, rated) - least_cycles_));
    const std::uint64_t cycles = least_cycles_ + added;
    const std::uint64_t reads = std::llround(kFewestReads * std::pow(kMostReads / kFewestReads, share));

    const std::filesystem::path drive = rig.folder() / "worn-drive";
    std::filesystem::remove_all(drive);
    StoreFolder::mark_temporary(rig.folder());
    if (const DiskState start{.start = experiment_.start_log()}; is_cloned) {
      store_on_clone(experiment_, start, drive, added);  // if it is worn out, the workload will find that
    } else {
      store_on_new_drive(experiment_, start, drive, std::to_string(cycles));
    }
    const std::filesystem::path output_log = rig.folder() / "worn-output";
    rig.disk().load({}, output_log);
    std::vector<FileOnDisk> files;
    Ending work;
    const std::optional<Judgement> refusal = run_workload_on(drive, rig, work, files);
    rig.disk().mark();
    in_child([&] {
      disturb_and_copy(drive, files, reads, folder);
      return Json();
    });
    std::filesystem::copy_file(output_log / "output", folder / "output",
                               std::filesystem::copy_options::overwrite_existing);

    const LogReader log(folder);
    Trial trial{
        .fault = fmt::format("{} P/E cycles, and {} reads of each block under the files; the workload {}",
                             cycles, format_count(reads), refusal ? "could not start" : work.describe()),
        .details = {{"wear", cycles},
                    {"disturb_reads", reads},
                    {"work_status", work.status ? Json(*work.status) : Json()}},
        .state = state_at({}, log, log.entries().size())};
    for (const LogEntry& entry : log.entries()) {
      if (entry.kind == EntryKind::lose) {
        trial.state.lost.push_back(entry.range);
      }
    }
    trial.state.lost = joined(trial.state.lost);
    trial.judgement = refusal ? *refusal : judge_rerun(rig, work, trial.state);
    return trial;
  }

 private:
  // Returns a judgement only if the file system does not mount.
  std::optional<Judgement> run_workload_on(const std::filesystem::path& drive, const Rig& rig, Ending& work,
                                           std::vector<FileOnDisk>& files) const {
    const std::filesystem::path folder = rig.folder() / "worn-files";
    const MountedDrive place{drive, rig.folder() / "worn-mount"};
    MountRequest request{.drive = options_for_drive(experiment_),
                         .mount = {.drive = drive,
                                   .mount_point = place.mount_point,
                                   .timing = Timing::simulated,
                                   .file_system = folder},
                         .file_system = experiment_.request.file_system};
    std::optional<BackgroundMount> mount;
    try {
      mount.emplace(request);
    } catch (const Failure& refusal) {
      request.mount.file_system.reset();
      mount.emplace(request);  // throws if the trouble is not the file system's
      return Judgement::of_refusal(refusal);
    }
    work = rig.run_workload_in(folder, timeout_);
    try_tool({"sync", "--file-system", folder});
    files = files_in(place, folder, std::array{ByteRange{{}, experiment_.settings.size}});
    return std::nullopt;
  }

  void disturb_and_copy(const std::filesystem::path& folder, const std::vector<FileOnDisk>& files,
                        std::uint64_t reads, const std::filesystem::path& log_folder) const {
    DriveFolder drive = DriveFolder::open(folder, options_for_drive(experiment_));
    PoweredDevice device(drive.device());
    for (const ByteOffset page : pages_to_read(drive.device(), files)) {
      device.inject(InjectDisturb{page, reads});
    }
    LogWriter log(log_folder);
    device.copy_to(log);
    log.publish();
  }

  const Experiment& experiment_;
  Duration timeout_;
  std::size_t steps_;
  std::uint32_t least_cycles_;
};

}  // namespace

std::unique_ptr<Plan> plan_wear(const Experiment& experiment, const Recording& recording) {
  return std::make_unique<WearPlan>(experiment, recording);
}

}  // namespace flashfuse::torture
