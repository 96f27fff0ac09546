// The file system that the kernel sees: one folder of three files.
#pragma once

#include <fuse_lowlevel.h>

#include <ctime>

#include "fuse/disk_file.h"
#include "fuse/text_files.h"

namespace flashfuse {

struct MountFiles {
  MountFiles(Device& device, const MountOptions& options, const MountClock& clock, DiskFile& disk_file)
      : disk(disk_file), texts(device, options, clock, disk_file), shared(options.allow_other) {}

  DiskFile& disk;
  TextFiles texts;
  bool shared;
  std::time_t mounted_at = std::time(nullptr);
};

// Their context is a MountFiles. An exception passes through them, and ends the mount.
const fuse_lowlevel_ops& operations();

}  // namespace flashfuse
