// The file system of --fs, on a mounted drive's disk: through a loop device for root, and fuse2fs for others.
// System tools do all the work, because the serving process must not touch its own disk.
#pragma once

#include <filesystem>

#include "mounting/mount_table.h"

namespace flashfuse {

struct FileSystemPlan {
  std::filesystem::path folder;
  bool format = false;  // the disk is blank
  bool read_only = false;
  bool allow_other = false;
};

// Throws a Failure that says what is missing. Changes nothing.
void require_file_system_tools();

// Throws an InputError when the disk holds something that is not a file system.
void mount_file_system(const MountedDrive& mount, const FileSystemPlan& plan);

// Writes out its cache and unmounts it, even while it is in use. False if it was not mounted.
bool force_off_file_system(const MountedDrive& mount, const std::filesystem::path& folder);

enum class WhenBusy : std::uint8_t { fail, detach };

// Unmounts a FUSE mount, or any mount for root. Returns the reason when it cannot.
std::optional<std::string> try_unmount(const std::filesystem::path& folder, WhenBusy when_busy);

}  // namespace flashfuse
