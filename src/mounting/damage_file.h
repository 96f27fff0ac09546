// `inject lose` and `inject corrupt`: aims them at a file or at the disk, and gets the kernel's caches out of
// the way, so that the next read meets the damage.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "mounting/drive_access.h"
#include "mounting/file_extents.h"

namespace flashfuse {

// Makes the fault for one range of the disk.
using FaultAt = std::function<ExactFault(ByteRange)>;

// Files that a mounted file system has cached stay in its cache.
void damage_disk(DriveAccess& drive, ByteRange range, const FaultAt& fault);

// Hits every copy of `part` of the file, and returns what it hit. Throws InputError, with nothing changed,
// when that part has no sectors of its own.
std::vector<FileExtent> damage_file(DriveAccess& drive, const std::filesystem::path& file, ByteRange part,
                                    const FaultAt& fault);

// Of the loop devices on the disk, and their partitions.
void evict_loop_caches(const MountedDrive& mount);

}  // namespace flashfuse
