// What `mount` and `run` are asked for, and the checks that come before anything is changed.
#pragma once

#include <optional>

#include "drive/drive_options.h"
#include "fuse/mount_options.h"
#include "tools/command.h"

namespace flashfuse {

struct MountRequest {
  DriveOptions drive;
  MountOptions mount;
  std::optional<Duration> drop_cache;
};

// The drive options and the mount options.
Options mount_arguments(MountRequest& target);

// Resolves the paths, and throws if they or this machine rule the mount out.
void prepare(MountRequest& request);

}  // namespace flashfuse
