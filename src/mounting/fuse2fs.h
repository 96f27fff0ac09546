// ext2, ext3 and ext4 for a user who is not root, through the fuse2fs of e2fsprogs.
#pragma once

#include "mounting/file_system.h"

namespace flashfuse {

// Repairs what a crash left, then mounts. If the disk is too damaged to be written, and the plan has an
// overlay, it is mounted read-only. Throws FileSystemRefused with the tools' own words.
void mount_through_fuse2fs(const MountedDrive& mount, ByteOffset start, const FileSystemPlan& plan);

// Has each fuse2fs on the disk close its file system cleanly, even if that is in use, and waits for it.
void stop_fuse2fs(const MountedDrive& mount);

}  // namespace flashfuse
