#include "torture/request.h"

#include <spdlog/spdlog.h>
#include <sys/utsname.h>

#include <cstdio>

#include "base/error.h"
#include "fuse/mount.h"
#include "shards/parallel.h"

namespace flashfuse::torture {

std::filesystem::path Experiment::workload_log(KernelTiming timing) const {
  return recording / (timing == KernelTiming::natural ? "work" : kTimingWords.at(raw(timing)).name);
}

DiskState Experiment::final_state() const {
  const LogReader log(workload_log());
  return state_at(start_log(), log, log.entries().size());
}

void refuse_without_journal(std::string_view reason) {
  throw InputError(
      "power-cut needs a file system with a journal, or a cut would damage the file system and the "
      "application would get the blame; {}. The other faults work here",
      reason);
}

void require_possible(const Request& request) {
  if (request.fault == Fault::power_cut && !kernel_mounts_file_systems()) {
    refuse_without_journal("without root there is only fuse2fs, which keeps none");
  }
  if (request.fault == Fault::power_cut && request.file_system.type == "ext2") {
    refuse_without_journal("ext2 has none");
  }
  Mount::require_fuse({});
  require_file_system_tools(request.file_system);
}

std::size_t jobs_for(const Request& request) {
  utsname system{};
  std::pair<int, int> release;
  ::uname(&system);
  std::sscanf(system.release, "%d.%d", &release.first, &release.second);
  if (request.file_system.type == "btrfs" && release < std::pair{6, 7}) {
    spdlog::info("one trial at a time: before Linux 6.7, btrfs takes two copies of a disk for one");
    return 1;
  }
  return request.jobs > 0 ? request.jobs : usable_processors();
}

}  // namespace flashfuse::torture
