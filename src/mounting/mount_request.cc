#include "mounting/mount_request.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include "fuse/mount.h"
#include "mounting/file_system.h"
#include "mounting/process.h"
#include "mounting/unmount.h"
#include "store/rocks_store.h"

namespace flashfuse {
namespace {

struct NamedFolder {
  std::string_view role;
  std::filesystem::path path;
};

// A mount hides what is under it, and a store that was reached through its own disk would wait for itself.
void require_apart(const std::vector<NamedFolder>& folders) {
  for (const NamedFolder& inner : folders) {
    for (const NamedFolder& outer : folders) {
      if (&inner != &outer && is_within(inner.path, outer.path)) {
        throw InputError("the {} {} is inside the {} {}; choose separate directories", inner.role,
                         inner.path.string(), outer.role, outer.path.string());
      }
    }
  }
}

// With DRIVE and MOUNTPOINT swapped, a new drive would be mounted over the real one.
void require_no_drive(const NamedFolder& folder) {
  if (RocksStore::is_drive(folder.path)) {
    throw InputError("the {} {} is a drive directory; the order is 'flashfuse mount DRIVE MOUNTPOINT'",
                     folder.role, folder.path.string());
  }
}

void require_free(const NamedFolder& folder) {
  const std::optional<MountedDrive> other = find_mounted_drive(folder.path);
  if (other && other->is_alive()) {
    throw Failure("the {} {} is already in use by the drive {}", folder.role, folder.path.string(),
                  other->drive.string());
  }
  if (other) {
    spdlog::warn("cleaning up after a killed mount at {}", other->mount_point.string());
    unmount_drive(*other);
  }
  if (std::filesystem::exists(folder.path) && !std::filesystem::is_directory(folder.path)) {
    throw InputError("the {} {} is not a directory", folder.role, folder.path.string());
  }
}

}  // namespace

void prepare(MountRequest& request) {
  MountOptions& mount = request.mount;
  mount.drive = resolve_path(mount.drive);
  mount.mount_point = resolve_path(mount.mount_point);
  std::vector<NamedFolder> folders{{"drive directory", mount.drive}, {"mount point", mount.mount_point}};
  if (mount.file_system) {
    mount.file_system = resolve_path(*mount.file_system);
    folders.push_back({"--fs directory", *mount.file_system});
  } else if (request.drop_cache) {
    throw InputError("--drop-cache needs --fs; the disk itself is never cached");
  } else if (request.file_system.type || request.file_system.options) {
    throw InputError("{} needs --fs", request.file_system.type ? "--fs-type" : "--fs-options");
  } else if (request.file_system.partition) {
    throw InputError("--partition needs --fs");
  }
  require_apart(folders);
  if (mount.record) {
    mount.record = resolve_path(*mount.record);
    for (const NamedFolder& folder : folders) {
      require_apart({folder, {"--record file", *mount.record}});
    }
  }
  std::for_each(folders.begin() + 1, folders.end(), require_no_drive);

  Mount::require_fuse(mount);
  if (::geteuid() != 0) {
    require_tool("fusermount3", "fuse3");
  }
  if (mount.file_system) {
    require_file_system_tools(request.file_system);
  }
  for (const MountedDrive& other : mounted_drives()) {
    if (other.drive == mount.drive && other.is_alive()) {
      throw Failure("the drive {} is in use: it is mounted at {}", mount.drive.string(),
                    other.mount_point.string());
    }
  }
  std::for_each(folders.begin() + 1, folders.end(), require_free);
}

}  // namespace flashfuse
