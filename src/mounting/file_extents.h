// Where a file on a drive's file system lies on the disk.
#pragma once

#include <filesystem>
#include <vector>

#include "base/address.h"
#include "mounting/mount_table.h"

namespace flashfuse {

// Writes the file out first. Throws InputError unless it is a regular file on that drive.
std::vector<ByteRange> file_extents(const MountedDrive& mount, const std::filesystem::path& file);

}  // namespace flashfuse
