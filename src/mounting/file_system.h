// The file system of --fs, on a mounted drive's disk: through a loop device for root, and fuse2fs for others.
// Other processes do all the work, because the serving process must not touch its own disk.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "base/error.h"
#include "mounting/mount_table.h"
#include "mounting/process.h"
#include "mounting/volume.h"

namespace flashfuse {

class RecoveryOverlay;

struct FileSystemPlan {
  std::filesystem::path folder;
  FileSystemChoice choice;
  bool format = false;     // the disk is blank
  bool read_only = false;  // the drive is worn out
  bool allow_other = false;
  // In front of the disk. Without one, a worn-out drive's journal is not replayed.
  RecoveryOverlay* overlay = nullptr;
  std::optional<Volume> volume;  // if it is known; otherwise the disk is probed
};

// The tools worked, but the file system would not mount: it is damaged, or rejects an option.
class FileSystemRefused : public Failure {
 public:
  using Failure::Failure;
};

// Otherwise fuse2fs does, which keeps no journal.
bool kernel_mounts_file_systems();

// Throws a Failure that says what is missing. Changes nothing.
void require_file_system_tools(const FileSystemChoice& choice = {});

// Throws FileSystemRefused, or an InputError when the disk holds something else than what was asked for.
void mount_file_system(const MountedDrive& mount, const FileSystemPlan& plan);

// Runs a checker such as e2fsck on the file system, which is not mounted. Where that cannot be found on the
// disk, the status is kChildThrew.
ToolResult check_file_system(const MountedDrive& mount, const FileSystemChoice& choice,
                             std::vector<std::string> checker);

// Writes out its cache and unmounts it, even while it is in use. False if it was not mounted.
bool force_off_file_system(const MountedDrive& mount, const std::filesystem::path& folder);

enum class WhenBusy : std::uint8_t { fail, detach };

// Unmounts a FUSE mount, or any mount for root. Returns the reason when it cannot.
std::optional<std::string> try_unmount(const std::filesystem::path& folder, WhenBusy when_busy);

}  // namespace flashfuse
