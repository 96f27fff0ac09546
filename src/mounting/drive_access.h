// The WHERE of `status` and `inject`: reaches a drive through its mount, or through its folder if it has
// none.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "fuse/control.h"
#include "mounting/mount_table.h"

namespace flashfuse {

class DriveFolder;

// One request through `control`. Returns JSON, and throws what the mount reports.
std::string ask_mount(const MountedDrive& mount, const ControlRequest& request);

// Notes the drive in an extended attribute of the folder that is about to be its mount point, so that the
// folder still names it after the unmount. Does nothing where that cannot be done.
void remember_drive(const MountedDrive& mount);

struct FoundDrive {
  std::filesystem::path folder;       // not yet known to be a drive
  std::optional<MountedDrive> mount;  // if it has one that is alive
};

// `where` is a drive folder, a mount point, or the folder of a file system on a mounted disk.
FoundDrive find_drive(const std::filesystem::path& where);

class DriveAccess {
 public:
  enum class Purpose : std::uint8_t { inspect, change };

  // `where` is as for find_drive. A drive that is not mounted stays locked while this lives.
  DriveAccess(const std::filesystem::path& where, Purpose purpose);
  ~DriveAccess();

  // Returns JSON. Throws InputError for a request that makes no sense for this drive.
  std::string ask(const ControlRequest& request);

  const std::optional<MountedDrive>& mount() const { return mount_; }
  const std::filesystem::path& folder() const { return path_; }

 private:
  std::optional<MountedDrive> mount_;
  std::filesystem::path path_;
  std::unique_ptr<DriveFolder> folder_;
};

}  // namespace flashfuse
