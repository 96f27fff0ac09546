// The run with no fault that every plan starts from: the setup, the workload, and the check, which must pass.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "torture/request.h"
#include "torture/rig.h"

namespace flashfuse::torture {

struct TimedRun {
  KernelTiming timing{};
  LogPosition began = 0;
  LogPosition ended = 0;
};

struct Recording {
  std::string id;  // of the request, without how it is shared out and reported
  std::string file_system;
  LogPosition began = 0;
  LogPosition ended = 0;
  Duration workload_time{};
  bool has_journal = true;
  std::string stamp;  // differs each time that a recording is made
  std::vector<TimedRun> forced;
  std::vector<std::string> not_explored;  // each says what, and why
};

inline std::filesystem::path starting_clone_in(const std::filesystem::path& scratch) {
  return scratch / "starting-drive";
}

// Those of a new drive, or of the starting drive, of which it leaves a clone in `scratch`.
Settings settings_for(const Request& request, const std::filesystem::path& scratch);

// Makes the recording in the experiment's folder, unless another shard has. Throws an InputError when a
// command fails, or when the folder holds the recording of another request.
Recording record_once(const Experiment& experiment, Rig& rig, const std::filesystem::path& scratch);

// Of the recording in that folder; none if it has no recording.
std::optional<std::string> stamp_of_recording(const std::filesystem::path& folder);

}  // namespace flashfuse::torture
