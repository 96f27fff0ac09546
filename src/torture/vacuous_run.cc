#include "torture/vacuous_run.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "base/byte_ranges.h"
#include "torture/file_system_state.h"

namespace flashfuse::torture {
namespace {

bool changed_a_file(const Experiment& experiment, Rig& rig, const WorkloadRun& run,
                    std::uint64_t tree_at_start) {
  std::uint64_t tree_at_end = 0;
  rig.look_at(experiment.final_state(),
              [&](const std::filesystem::path& files) { tree_at_end = digest_of_tree(files); });
  if (tree_at_end != tree_at_start) {
    return true;
  }
  // Where times count in whole seconds, an overwrite can leave them as they were.
  std::vector<ByteRange> written;
  for (const LogReader log(experiment.workload_log());
       const LogEntry& entry : log.entries().subspan(run.began)) {
    if (entry.changes_disk()) {
      written.push_back(entry.range);
    }
  }
  return !rig.files_in(experiment.final_state(), joined(written), UnwrittenSpace::include).empty();
}

}  // namespace

void warn_of_buffered_output(const Experiment& experiment, const Rig& rig, const WorkloadRun& run) {
  constexpr int kMany = 4;
  const LogReader log(experiment.workload_log());
  const std::span<const LogEntry> requests = log.entries().subspan(run.began, run.ended - run.began);
  if (experiment.request.fault == Fault::power_cut &&
      std::ranges::count(requests, EntryKind::flush, &LogEntry::kind) >= kMany &&
      requests.back().printed == 0 && rig.disk().most_lines_at_once() >= kMany) {
    spdlog::warn(
        "the workload printed its output in bulk after its last write, so no check can tell what was "
        "acknowledged; if it is buffered, flush each line (stdbuf -oL, python3 -u)");
  }
}

void require_use_of_drive(const Experiment& experiment, Rig& rig, const WorkloadRun& run,
                          std::uint64_t tree_at_start) {
  constexpr std::string_view kUnused =
      "the workload changed no file on the drive. Commands start in the drive's file system, so give their "
      "data relative paths, or paths under $FLASHFUSE_DIR";
  const Fault fault = experiment.request.fault;
  if (fault == Fault::lose || fault == Fault::corrupt ||
      changed_a_file(experiment, rig, run, tree_at_start)) {
    return;
  }
  if (fault != Fault::wear) {
    throw InputError("{}", kUnused);
  }
  spdlog::warn("{}", kUnused);  // wear also harms what the setup wrote
}

}  // namespace flashfuse::torture
