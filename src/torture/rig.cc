#include "torture/rig.h"

#include <spdlog/spdlog.h>
#include <sys/mount.h>

#include "base/text.h"
#include "mounting/interruption.h"
#include "torture/calls/call_log.h"
#include "torture/disk/copying.h"
#include "torture/file_system_state.h"

namespace flashfuse::torture {
namespace {

// Each rig has another folder, which would make the same message differ.
std::string without_folder(std::string text, const std::string& folder) {
  for (std::size_t at = 0; (at = text.find(folder, at)) != std::string::npos;) {
    text.replace(at, folder.size(), ".");
  }
  return text;
}

}  // namespace

class Rig::Mounted {
 public:
  explicit Mounted(const Rig& rig, bool format = false) : rig_(rig) {
    throw_if_interrupted();
    std::filesystem::create_directory(rig.files_);
    try {
      const FileSystemChoice& choice = rig.experiment_.request.file_system;
      if (!format && !rig.volume_) {
        rig.volume_ = find_volume(rig.disk_.place().disk(), choice);
      }
      mount_file_system(rig.disk_.place(),
                        {.folder = rig.files_, .choice = choice, .format = format, .volume = rig.volume_});
    } catch (const Failure& error) {
      rig.disk_.mark();  // throws the true cause if TMPDIR is full
      if (std::filesystem::exists(rig.experiment_.start_log()) &&
          dynamic_cast<const InputError*>(&error) != nullptr) {
        throw FileSystemRefused("{}", error.what());  // damage can make it look like something else
      }
      throw;
    }
  }
  Mounted(const Mounted&) = delete;
  Mounted& operator=(const Mounted&) = delete;

  ~Mounted() {
    try {
      // Starting a tool for this would cost an eighth of a short trial.
      if (::umount2(rig_.files_.c_str(), 0) != 0 && try_unmount(rig_.files_, WhenBusy::fail) &&
          !force_off_file_system(rig_.disk_.place(), rig_.files_)) {
        try_unmount(rig_.files_, WhenBusy::detach);  // its disk has gone
      }
      // A mount namespace that was made meanwhile has a copy of the mount, and only this takes that away.
      ::rmdir(rig_.files_.c_str());
    } catch (const std::exception& error) {
      spdlog::error("{}", error.what());
    }
  }

 private:
  const Rig& rig_;
};

Rig::Rig(const Experiment& experiment, std::filesystem::path folder)
    : experiment_(experiment),
      folder_(std::move(folder)),
      files_(folder_ / "files"),
      scratch_log_(folder_ / "log"),
      disk_({scratch_log_, folder_ / "mount"}, experiment.settings.size,
            static_cast<std::uint32_t>(experiment.settings.geometry.page_bytes)) {}

ShellCommand Rig::command(const std::string& text, const std::filesystem::path& files) const {
  return {.text = text,
          .folder = files,
          .environment = {{"FLASHFUSE_DIR", files},
                          {"FLASHFUSE_FAULT", std::string(kFaultNames.at(raw(experiment_.request.fault)))}}};
}

std::string Rig::set_up(const std::filesystem::path& drive_log) {
  const Request& request = experiment_.request;
  const std::filesystem::path log = experiment_.setup_log();
  disk_.load({.start = drive_log}, log);
  {
    const Mounted mounted(*this, drive_log.empty());
    if (request.setup) {
      ShellCommand setup = command(*request.setup, files_);
      setup.name = "the setup";
      setup.timeout = request.workload_timeout;
      const Ending ending = run_shell(setup);
      disk_.mark();
      if (ending.status != 0) {
        throw InputError("the setup {}:\n{}", ending.describe(), trim(ending.printed));
      }
    }
  }
  const LogPosition end = disk_.mark_when_closed();
  const Volume volume = find_volume(disk_.place().disk(), request.file_system);
  copy_to_log(state_at(drive_log, LogReader(log), end), experiment_.settings.size, experiment_.start_log());
  disk_.load({}, scratch_log_);
  if (!request.starting_drive) {
    std::filesystem::remove_all(log);
  }
  return volume.type;
}

Ending Rig::run_workload_in(const std::filesystem::path& files, std::optional<Duration> timeout,
                            const std::function<void()>& first) const {
  ShellCommand work = command(experiment_.request.workload, files);
  work.name = "the workload";
  work.timeout = timeout;
  work.output = &disk_.output();
  work.first = first;
  Ending ending = run_shell(work);
  ending.printed = without_folder(ending.printed, files);
  return ending;
}

WorkloadRun Rig::run_workload(const std::filesystem::path& log, std::optional<Duration> timeout,
                              std::optional<FailingRequest> failing, KernelTiming timing,
                              const BeforeCall& before_call) {
  const bool traces = !std::filesystem::exists(experiment_.untraced());
  WorkloadRun run =
      run_once(log, timeout, failing, traces ? std::optional(timing) : std::nullopt, before_call);
  if (const std::string reason = read_reason_for_giving_up(log); !reason.empty()) {
    run = run_once(log, timeout, failing, std::nullopt);
    run.untraced = reason;
  }
  return run;
}

WorkloadRun Rig::run_once(const std::filesystem::path& log, std::optional<Duration> timeout,
                          std::optional<FailingRequest> failing, std::optional<KernelTiming> traced,
                          const BeforeCall& before_call) {
  disk_.load({.start = experiment_.start_log()}, log);
  remove_calls(log);
  WorkloadRun run;
  {
    const Mounted mounted(*this);
    run.began = disk_.mark();
    if (failing) {
      disk_.arm(*failing);
    }
    run.ending = run_workload_in(files_, timeout, [&] {
      if (traced) {
        continue_traced(
            {files_, log, disk_.output().number(), *traced, experiment_.settings.seed, before_call});
      }
    });
    run.ended = disk_.mark();
    // Left alone, the kernel would commit its journal within seconds, and write the files' data out much
    // later. An unmount has the opposite order, which would hide every name that gets ahead of its data.
    commit_journal(files_);
  }
  disk_.mark_when_closed();
  return run;
}

Ending Rig::run_on_state(const std::string& text, const DiskState& state) const {
  ShellCommand shell = command(text, files_);
  shell.timeout = experiment_.request.timeout;
  shell.environment["FLASHFUSE_OUTPUT"] = folder_ / "output";
  LogReader(state.log).copy_output(state.printed, folder_ / "output");
  return run_shell(shell);
}

std::optional<WorkloadRun> Rig::record_recovery(const DiskState& state, const std::filesystem::path& log) {
  disk_.load(state, log);
  std::optional<WorkloadRun> run;
  try {
    const Mounted mounted(*this);
    run = {.began = disk_.mark()};
    run->ending = run_on_state(experiment_.request.recover.value_or(""), state);
    run->ended = disk_.mark();
    commit_journal(files_);
  } catch (const FileSystemRefused& refusal) {
    spdlog::debug("{}", refusal.what());
  }
  disk_.mark_when_closed();
  return run;
}

Judgement Rig::check(const DiskState& state, const std::optional<std::filesystem::path>& log) {
  return check_altered(
      state, [](const std::filesystem::path&) {}, log);
}

Judgement Rig::check_altered(const DiskState& state, const Visit& alter,
                             const std::optional<std::filesystem::path>& log) {
  const Request& request = experiment_.request;
  disk_.load(state, log.value_or(scratch_log_), log.has_value());
  Judgement judgement;
  try {
    const Mounted mounted(*this);
    alter(files_);
    if (request.recover) {
      judgement = Judgement::of_command("the recovery", run_on_state(*request.recover, state));
    }
    if (judgement.outcome == Outcome::passed) {
      judgement = Judgement::of_command("the check", run_on_state(request.check, state));
    }
  } catch (const FileSystemRefused& refusal) {
    judgement = Judgement::of_refusal(refusal);
  }
  disk_.mark_when_closed();
  judgement.printed = without_folder(judgement.printed, files_);
  return judgement;
}

void Rig::look_at(const DiskState& state, const Visit& look) {
  load(state);
  try {
    const Mounted mounted(*this);
    look(files_);
  } catch (const FileSystemRefused& refusal) {
    spdlog::debug("{}", refusal.what());
  }
  disk_.mark_when_closed();
}

std::vector<FileOnDisk> Rig::files_in(const DiskState& state, std::span<const ByteRange> ranges,
                                      UnwrittenSpace unwritten) {
  std::vector<FileOnDisk> files;
  if (!ranges.empty()) {
    look_at(state, [&](const std::filesystem::path& folder) {
      files = flashfuse::files_in(disk_.place(), folder, ranges, unwritten);
    });
  }
  return files;
}

}  // namespace flashfuse::torture
