#include "torture/request.h"

#include <spdlog/spdlog.h>
#include <sys/utsname.h>

#include <cstdio>

#include "base/error.h"
#include "fuse/mount.h"
#include "sweep/parallel.h"

namespace flashfuse::torture {

bool has_journal(const FileSystemChoice& file_system) {
  return kernel_mounts_file_systems() && file_system.type != "ext2";
}

void require_possible(const Request& request) {
  if (request.fault == Fault::power_cut && !has_journal(request.file_system)) {
    throw InputError(
        "power-cut needs a file system with a journal, or a cut would break that and the application would "
        "get "
        "the blame; {}. The other faults work here",
        request.file_system.type == "ext2" ? "ext2 has none"
                                           : "without root there is only fuse2fs, which keeps none");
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
