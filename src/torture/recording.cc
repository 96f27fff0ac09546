#include "torture/recording.h"

#include <spdlog/spdlog.h>
#include <sys/file.h>

#include <fstream>
#include <random>
#include <set>

#include "assembly/drive_folder.h"
#include "base/random.h"
#include "base/text.h"
#include "mounting/interruption.h"
#include "policies/table.h"
#include "shards/parts.h"
#include "store/clone.h"
#include "torture/calls/call_log.h"
#include "torture/disk/copying.h"
#include "torture/file_system_state.h"
#include "torture/other_timings.h"
#include "torture/vacuous_run.h"

namespace flashfuse::torture {
namespace {

std::string id_of(const Experiment& experiment) {
  const Request& request = experiment.request;
  const FileSystemChoice& choice = request.file_system;
  const std::string options = (choice.options.value_or("").empty() ? "" : "," + *choice.options) +
                              (choice.partition ? fmt::format(",partition={}", *choice.partition) : "");
  const std::string parts =
      fmt::format("{1}{0}{2}{0}{3}{0}{4}{0}{5}{0}{6}{0}{7}{0}{8}{0}{9}", '\0', to_toml(experiment.settings),
                  request.starting_drive.value_or("").string(), request.file_system.type.value_or(""),
                  options, request.setup.value_or(""), request.workload, request.check, raw(request.fault),
                  request.trials.value_or(0));
  std::uint64_t hash = request.thorough ? 1 : 0;
  for (const char letter : request.recover ? parts + '\0' + *request.recover : parts) {
    hash = derive_seed(hash, static_cast<unsigned char>(letter));
  }
  return fmt::format("{:016x}", hash);
}

// Empty for a blank drive.
std::filesystem::path log_of_starting_drive(const Experiment& experiment,
                                            const std::filesystem::path& scratch) {
  const std::filesystem::path folder = scratch / "starting-log";
  const auto copy = [&] {
    // Reading all of a drive disturbs it, and may make it refresh its data.
    clone_store(experiment.starting_clone, scratch / "read-drive");
    DriveFolder drive = DriveFolder::open(scratch / "read-drive", experiment.request.drive);
    LogWriter log(folder);
    const bool holds_data = !drive.device().is_blank() && PoweredDevice(drive.device()).copy_to(log);
    log.publish();
    return holds_data;
  };
  const bool holds_data = experiment.request.starting_drive && in_child(copy).get<bool>();
  std::filesystem::remove_all(scratch / "read-drive");
  return holds_data ? folder : "";
}

[[noreturn]] void refuse_to_start(std::string_view what, const std::string& how, const std::string& printed,
                                  bool not_found) {
  throw InputError("{} with no fault, but {}{}{}{}", what, how, printed.empty() ? "" : ":\n", trim(printed),
                   not_found ? "\nCommands start in the drive's file system, so name your own files by their "
                               "whole paths."
                             : "");
}

constexpr int kNotFound = 127;

// A workload may fail only because it is traced: for an ordinary user, its set-user-ID programs lose their
// rights.
WorkloadRun record_natural_timing(const Experiment& experiment, Rig& rig, Recording& recording) {
  const auto run_timed = [&] {
    const auto start = Stopwatch::now();
    WorkloadRun run = rig.run_workload(experiment.workload_log(), experiment.request.workload_timeout);
    recording.workload_time = Stopwatch::now() - start;
    return run;
  };
  WorkloadRun run = run_timed();
  const std::string untraced = run.untraced.empty() && run.ending.status != 0
                                   ? "the workload " + run.ending.describe() + " when it was traced"
                                   : run.untraced;
  if (!untraced.empty()) {
    save_text(experiment.untraced(), untraced);
    run = run.untraced.empty() ? run_timed() : run;
    recording.not_explored.push_back(
        fmt::format("{}the workload's calls: {}",
                    experiment.request.fault == Fault::power_cut ? "other timings and " : "", untraced));
  }
  if (run.ending.status != 0) {
    refuse_to_start("the workload must exit 0", "it " + run.ending.describe(), run.ending.printed,
                    run.ending.status == kNotFound);
  }
  recording.began = run.began;
  recording.ended = run.ended;
  return run;
}

void note_unseen_calls(const Experiment& experiment, Recording& recording) {
  std::set<std::string> unseen;
  std::ranges::move(read_unseen(experiment.workload_log()), std::inserter(unseen, unseen.end()));
  for (const TimedRun& run : recording.forced) {
    std::ranges::move(read_unseen(experiment.workload_log(run.timing)), std::inserter(unseen, unseen.end()));
  }
  recording.not_explored.insert(recording.not_explored.end(), unseen.begin(), unseen.end());
}

Recording record(const Experiment& experiment, Rig& rig, const std::filesystem::path& scratch) {
  std::filesystem::remove(experiment.untraced());
  save_text(experiment.profile(), to_toml(experiment.settings));
  const std::string file_system = rig.set_up(log_of_starting_drive(experiment, scratch));
  const DiskState at_start{.start = experiment.start_log()};
  bool has_journal = true;
  std::uint64_t tree_at_start = 0;
  rig.look_at(at_start, [&](const std::filesystem::path& files) {
    has_journal = keeps_journal(files);
    tree_at_start = digest_of_tree(files);
  });
  if (experiment.request.fault == Fault::power_cut && !has_journal) {
    refuse_without_journal(fmt::format(
        "this {} has none (ext4 lacks one below a --size of 8M, or if its maker or a mount option says so)",
        file_system));
  }
  Recording made{.id = id_of(experiment),
                 .file_system = file_system,
                 .has_journal = has_journal,
                 .stamp = fmt::format("{:08x}{:08x}", std::random_device{}(), std::random_device{}())};
  const WorkloadRun run = record_natural_timing(experiment, rig, made);
  warn_of_buffered_output(experiment, rig, run);
  require_use_of_drive(experiment, rig, run, tree_at_start);
  const Judgement judgement = rig.check(experiment.final_state(), experiment.check_log());
  if (judgement.outcome != Outcome::passed) {
    refuse_to_start("the check must pass", judgement.symptom, judgement.printed,
                    judgement.status == kNotFound);
  }
  if (experiment.request.fault == Fault::power_cut && !std::filesystem::exists(experiment.untraced()) &&
      !record_other_timings(experiment, rig, made)) {
    record_natural_timing(experiment, rig, made);
  }
  note_unseen_calls(experiment, made);
  return made;
}

// The last two fields are missing in recordings that older releases made.
Recording read_summary(const std::filesystem::path& file) {
  Recording made;
  Duration::rep workload_time = 0;
  std::ifstream(file) >> made.id >> made.file_system >> made.began >> made.ended >> workload_time >>
      made.stamp >> made.has_journal;
  made.workload_time = Duration(workload_time);
  load_other_timings(file.parent_path(), made);
  made.has_journal = made.has_journal && kernel_mounts_file_systems() && made.file_system != "ext2";
  return made;
}

Descriptor lock_folder(const std::filesystem::path& folder) {
  std::filesystem::create_directories(folder);
  Descriptor lock(folder / "lock", O_RDWR | O_CREAT);
  while (::flock(lock.number(), LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) {
      throw system_failure("cannot lock {}", folder.string());
    }
    wait_readable({}, Stopwatch::now() + std::chrono::milliseconds(100));
  }
  return lock;
}

}  // namespace

Settings settings_for(const Request& request, const std::filesystem::path& scratch) {
  if (!request.starting_drive) {
    return new_settings(request.drive, policy_table());
  }
  const Json toml = in_child([&] {
    clone_store(*request.starting_drive, starting_clone_in(scratch));
    return to_toml(DriveFolder::open_read_only(starting_clone_in(scratch), request.drive).settings());
  });
  return reopened_settings(toml.get<std::string>(), {}, policy_table());
}

Recording record_once(const Experiment& experiment, Rig& rig, const std::filesystem::path& scratch) {
  const Descriptor lock = lock_folder(experiment.recording);
  const std::filesystem::path summary = experiment.recording / "summary";
  if (!std::filesystem::exists(summary)) {
    Recording made = record(experiment, rig, scratch);
    save_other_timings(experiment.recording, made);
    if (experiment.request.results) {
      ::syncfs(lock.number());  // other machines will read it, and the rig still has its last log open
    }
    save_text(summary, fmt::format("{} {} {} {} {} {} {:d}\n", made.id, made.file_system, made.began,
                                   made.ended, made.workload_time.count(), made.stamp, made.has_journal));
    return made;
  }
  Recording made = read_summary(summary);
  if (made.id != id_of(experiment)) {
    throw InputError("{} is the recording of other commands or options; give --results a new folder",
                     experiment.recording.string());
  }
  spdlog::info("using the recording in {}; remove it if the application has changed",
               experiment.recording.string());
  return made;
}

std::optional<std::string> stamp_of_recording(const std::filesystem::path& folder) {
  std::error_code ignored;
  return std::filesystem::exists(folder / "summary", ignored)
             ? std::optional(read_summary(folder / "summary").stamp)
             : std::nullopt;
}

}  // namespace flashfuse::torture
