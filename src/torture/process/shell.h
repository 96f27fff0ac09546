// Runs one of the user's shell commands, so that nothing which it starts outlives it: not a background job,
// and not a daemon that left its session.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "base/clock.h"
#include "base/descriptor.h"

namespace flashfuse::torture {

struct ShellCommand {
  std::string text;
  std::filesystem::path folder;
  std::map<std::string, std::string> environment;  // beside ours
  std::optional<Duration> timeout;
  std::string name;                    // if it has one, a long run is logged now and then
  const Descriptor* output = nullptr;  // for standard output, in place of Ending::printed
  std::function<void()> first;         // runs in the process that then becomes the shell
};

struct Ending {
  std::optional<int> status;  // 128 plus the signal that ended it; none when it timed out
  std::string printed;        // the last 2 KiB

  std::string describe() const;  // "exited 1" or "timed out"
};

// Throws Interrupted, having ended the command.
Ending run_shell(const ShellCommand& command);

}  // namespace flashfuse::torture
