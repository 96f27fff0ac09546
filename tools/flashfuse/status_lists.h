// The views of `status` that list ranges of the disk.
#pragma once

#include "mounting/drive_access.h"

namespace flashfuse {

// Names the files if a file system is mounted on the disk, or `files_required` says to look for one.
void show_lost(DriveAccess& drive, bool json, bool files_required, std::optional<std::uint32_t> partition);

// It asks for one stretch at a time, so a mount serves its host in between, and memory stays bounded.
void show_map(DriveAccess& drive, bool json);

}  // namespace flashfuse
