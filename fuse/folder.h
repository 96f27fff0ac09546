// The mount's one folder: the inodes of its three files, and the operations on names and attributes.
#pragma once

#include <fuse_lowlevel.h>

#include <ctime>

#include "fuse/disk_file.h"
#include "fuse/text_files.h"

namespace flashfuse {

// Snapshot n of `status.json` is the node `status_inode + n`. To users, all of them show as `status_inode`.
enum Inode : fuse_ino_t { root_inode = FUSE_ROOT_ID, disk_inode, control_inode, status_inode };

inline StatusSnapshot snapshot_of(fuse_ino_t node) { return StatusSnapshot{node - status_inode}; }

struct MountFiles {
  MountFiles(Device* device, const MountOptions& options, const MountClock& clock, DiskFile& disk_file,
             HostWaits& waits, const Pace& pace)
      : disk(disk_file),
        texts(device, options, clock, disk_file, waits, pace),
        shared(options.allow_other),
        has_texts(device != nullptr) {}

  DiskFile& disk;
  TextFiles texts;
  bool shared;
  bool has_texts;
  std::time_t mounted_at = std::time(nullptr);
};

inline MountFiles& files_of(fuse_req_t request) {
  return *static_cast<MountFiles*>(fuse_req_userdata(request));
}

// Everything but `init` and the operations on open files.
fuse_lowlevel_ops folder_operations();

}  // namespace flashfuse
