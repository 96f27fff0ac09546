// Takes a sample by running the user's command on a mounted drive, and recording its requests.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/progress.h"
#include "forecast/sample.h"
#include "mounting/mount_request.h"
#include "mounting/run_folder.h"

namespace flashfuse::forecast {

struct SampledCommand {
  std::vector<std::string> words;
  std::optional<std::string> setup;  // for the shell
  std::optional<Duration> longest;
  MountRequest mount;  // its drive options, file system and cache dropping
};

// Runs on the folder's drive, which is left with the command's files on it. The commands' output goes to
// standard error. `progress` is called often, and may throw. Throws a Failure if either command fails.
Sample sample_of_command(const SampledCommand& command, const RunFolder& folder, const Progress& progress);

}  // namespace flashfuse::forecast
