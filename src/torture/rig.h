// Where one process runs trials: a disk that can take on any state, and a folder to mount its file system in.
// Each call mounts the file system afresh and unmounts it again, also when it throws.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

#include "mounting/file_extents.h"
#include "mounting/volume.h"
#include "torture/calls/call_recorder.h"
#include "torture/disk/disk_server.h"
#include "torture/judgement.h"
#include "torture/request.h"

namespace flashfuse::torture {

inline constexpr std::uint64_t kFileBlockBytes = 4096;

struct WorkloadRun {
  LogPosition began = 0;  // what comes before is the mount
  LogPosition ended = 0;  // what comes after is the kernel, writing out its cache
  Ending ending;
  std::string untraced;  // why tracing was given up
};

class Rig {
 public:
  // The experiment must outlive it. The folder is its own.
  Rig(const Experiment& experiment, std::filesystem::path folder);

  const std::filesystem::path& folder() const { return folder_; }
  const DiskServer& disk() const { return disk_; }

  // Makes the experiment's start log, from a log of the starting drive if there is one. Returns the type of
  // the file system. Throws an InputError if the setup fails.
  std::string set_up(const std::filesystem::path& drive_log);

  // From the start, into `log`, with its calls. If tracing fails, it starts again without.
  WorkloadRun run_workload(const std::filesystem::path& log, std::optional<Duration> timeout,
                           std::optional<FailingRequest> failing = {},
                           KernelTiming timing = KernelTiming::natural, const BeforeCall& before_call = {});

  // Only the command, in some file system. Its output goes to the log that the disk has.
  Ending run_workload_in(const std::filesystem::path& files, std::optional<Duration> timeout,
                         const std::function<void()>& first = {}) const;

  // Runs --recover on the state, into `log`, as run_workload() does. Nothing, if the state does not mount.
  std::optional<WorkloadRun> record_recovery(const DiskState& state, const std::filesystem::path& log);

  // The recovery, if there is one, and then the check. With a `log`, their requests are kept there, reads
  // included.
  Judgement check(const DiskState& state, const std::optional<std::filesystem::path>& log = {});

  // The same, once `alter` has changed the files.
  using Visit = std::function<void(const std::filesystem::path& files)>;
  Judgement check_altered(const DiskState& state, const Visit& alter,
                          const std::optional<std::filesystem::path>& log = {});

  // Puts the disk in that state, without mounting it.
  void load(const DiskState& state) { disk_.load(state, scratch_log_); }

  // Calls `look` with the folder where the state is mounted, unless it does not mount.
  void look_at(const DiskState& state, const Visit& look);

  // Nothing, if the state does not mount.
  std::vector<FileOnDisk> files_in(const DiskState& state, std::span<const ByteRange> ranges,
                                   UnwrittenSpace unwritten);

 private:
  class Mounted;

  WorkloadRun run_once(const std::filesystem::path& log, std::optional<Duration> timeout,
                       std::optional<FailingRequest> failing, std::optional<KernelTiming> traced,
                       const BeforeCall& before_call = {});
  ShellCommand command(const std::string& text, const std::filesystem::path& files) const;
  Ending run_on_state(const std::string& text, const DiskState& state) const;

  const Experiment& experiment_;
  std::filesystem::path folder_;
  std::filesystem::path files_;
  std::filesystem::path scratch_log_;
  DiskServer disk_;
  mutable std::optional<Volume> volume_;  // no trial moves it, and probing is slow
};

}  // namespace flashfuse::torture
