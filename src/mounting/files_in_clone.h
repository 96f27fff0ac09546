// Finds the files that lie in ranges of a drive's disk, without one request to that drive.
//
// Asking its own file system would read metadata from the flash, use up armed faults, fill the kernel's
// caches, and might hit the very damage that is being listed. So a temporary clone is mounted, with its
// errors off, and its file system recovers as after a crash. Files that were never synced may be missing from
// it.
#pragma once

#include <span>
#include <vector>

#include "mounting/drive_access.h"
#include "mounting/file_extents.h"

namespace flashfuse {

// The drive need not be mounted. With no `partition`, it searches the file system that is mounted, or else
// the one that --fs would take. Throws a Failure when the clone's file system cannot be.
std::vector<FileOnDisk> files_in_clone(DriveAccess& drive, std::span<const ByteRange> ranges,
                                       std::optional<std::uint32_t> partition = {});

}  // namespace flashfuse
