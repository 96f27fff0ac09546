#include "torture/scratch_folder.h"

#include <mntent.h>
#include <spdlog/spdlog.h>

#include <array>
#include <cstdlib>

#include "base/descriptor.h"
#include "mounting/file_system.h"
#include "mounting/interruption.h"
#include "mounting/process.h"
#include "torture/process/child.h"
#include "torture/process/orphans.h"

namespace flashfuse::torture {
namespace {

// The latest comes first.
std::vector<std::filesystem::path> mounts_within(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> found;
  const std::unique_ptr<FILE, int (*)(FILE*)> table(::setmntent("/proc/self/mounts", "re"), ::endmntent);
  while (const mntent* entry = table ? ::getmntent(table.get()) : nullptr) {
    if (is_within(entry->mnt_dir, folder)) {
      found.emplace(found.begin(), entry->mnt_dir);
    }
  }
  return found;
}

}  // namespace

std::filesystem::path make_temporary_folder(std::string_view prefix) {
  std::string name = resolve_path(std::filesystem::temp_directory_path()) / fmt::format("{}-XXXXXX", prefix);
  if (::mkdtemp(name.data()) == nullptr) {
    throw system_failure("cannot make a temporary folder like {}", name);
  }
  std::filesystem::permissions(name, std::filesystem::perms{0711});
  return name;
}

void ScratchFolder::remove() const {
  try {
    for (const MountedDrive& left : mounted_drives()) {
      if (is_within(left.mount_point, path_)) {
        detach_from(left);
      }
    }
    // A file system whose disk has gone can be found only by where it is mounted.
    for (const std::filesystem::path& folder : mounts_within(path_)) {
      try_unmount(folder, WhenBusy::detach);
    }
    std::filesystem::remove_all(path_);
  } catch (const std::exception& error) {
    spdlog::error("{}", error.what());
  }
}

void detach_from(const MountedDrive& mount) {
  for (const std::filesystem::path& folder : mount.file_systems()) {
    try_unmount(folder, WhenBusy::detach);
  }
  for (const std::filesystem::path& loop : mount.loop_devices()) {
    try_tool({"losetup", "--detach", loop});
  }
}

Json run_guarded(const std::function<Json(const std::filesystem::path& scratch)>& work) {
  return in_child([&] {
    const ScratchFolder scratch;
    const OrphanKeeper keeper;
    const pid_t guard = ::getpid();
    const Child worker([&](const Channel& parent) {
      try {
        parent.send(work(scratch.path()));
      } catch (const std::exception& error) {
        parent.send_error(error);
      }
      if (::getppid() != guard) {
        scratch.remove();
      }
    });
    while (!wait_readable(std::array{worker.channel().descriptor()},
                          Stopwatch::now() + std::chrono::milliseconds(100))) {
      OrphanKeeper::reap_all_but(worker.process());
    }
    return worker.channel().receive();
  });
}

}  // namespace flashfuse::torture
