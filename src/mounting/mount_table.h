// What the kernel says is mounted. Nothing here asks a mount anything, so all of it works on a dead one.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "base/address.h"

namespace flashfuse {

// Absolute and free of links, as the mount table spells it. The end of the path need not exist.
std::filesystem::path resolve_path(const std::filesystem::path& path);

// Of resolved paths. A folder is within itself.
bool is_within(const std::filesystem::path& path, const std::filesystem::path& folder);

struct MountedDrive {
  std::filesystem::path drive;
  std::filesystem::path mount_point;

  std::filesystem::path disk() const;

  // The name by which e2fsprogs opens a file system that starts there.
  std::string disk_from(ByteOffset start) const;

  // The loop devices on the disk.
  std::vector<std::filesystem::path> loop_devices() const;

  // Where file systems on the disk are mounted, through a loop device or fuse2fs. The latest comes first.
  std::vector<std::filesystem::path> file_systems() const;

  // Where one of those starts on the disk.
  ByteOffset start_of(const std::filesystem::path& file_system) const;

  // False once its process has gone without unmounting.
  bool is_alive() const;
};

// The latest comes first.
std::vector<MountedDrive> mounted_drives();

// The mount whose mount point, drive folder or file system is at the resolved path `where`.
std::optional<MountedDrive> find_mounted_drive(const std::filesystem::path& where);

}  // namespace flashfuse
