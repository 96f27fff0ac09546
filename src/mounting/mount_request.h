// What `mount` and `run` are asked for, and the checks that come before anything is changed.
#pragma once

#include <optional>

#include "fuse/mount_options.h"
#include "mounting/file_system.h"
#include "settings/drive_options.h"

namespace flashfuse {

struct MountRequest {
  DriveOptions drive;
  MountOptions mount;
  FileSystemChoice file_system;
  std::optional<Duration> drop_cache;
  bool is_temporary = false;  // the user named no drive, so making one is no news
};

// Resolves the paths, and throws if they or this machine rule the mount out.
void prepare(MountRequest& request);

}  // namespace flashfuse
