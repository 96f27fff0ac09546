#include "torture/fsck.h"

#include "base/text.h"
#include "mounting/file_system_types.h"
#include "mounting/process.h"

namespace flashfuse::torture {
namespace {

// Each changes nothing. Empty for a type that has none.
std::vector<std::string> checker_for(std::string_view type) {
  if (type == "xfs") {
    return {"xfs_repair", "-n", "-f"};
  }
  if (type == "btrfs") {
    return {"btrfs", "check", "--readonly"};
  }
  return is_ext(type) ? std::vector<std::string>{"e2fsck", "-f", "-n"} : std::vector<std::string>{};
}

std::optional<std::string> run_checker(const std::vector<std::string>& words, const Experiment& experiment,
                                       Rig& rig, const DiskState& state) {
  if (kernel_mounts_file_systems()) {
    rig.look_at(state, [](const std::filesystem::path& /*files*/) {});  // replays the journal
  } else {
    rig.load(state);  // mounting would repair it
  }
  const int status = check_file_system(rig.disk().place(), experiment.request.file_system, words).status;
  rig.disk().mark_when_closed();
  return status == 0
             ? std::nullopt
             : std::optional(fmt::format("'{}' exits {}", join({words.begin(), words.end()}, " "), status));
}

}  // namespace

std::optional<std::string> file_system_damage(const Experiment& experiment, Rig& rig,
                                              const DiskState& state) {
  const std::vector<std::string> checker = checker_for(experiment.request.file_system.type.value_or(""));
  if (checker.empty() || !find_program(checker.front())) {
    return std::nullopt;
  }
  const std::optional<std::string> complaint = run_checker(checker, experiment, rig, state);
  return complaint && !run_checker(checker, experiment, rig, experiment.final_state()) ? complaint
                                                                                       : std::nullopt;
}

}  // namespace flashfuse::torture
