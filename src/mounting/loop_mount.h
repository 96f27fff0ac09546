// What root does to a file system on a loop device. Child processes do it, so the disk's own server may call.
#pragma once

#include <filesystem>
#include <string>

#include "mounting/process.h"
#include "mounting/volume.h"

namespace flashfuse {

// The loop device goes away with the file system, or with a failure, even if this process is killed.
// Throws FileSystemRefused when the device was made but the file system does not mount.
void mount_on_loop(const std::filesystem::path& disk, const Volume& volume,
                   const std::filesystem::path& folder, const std::string& options);

// Runs a tool with the name of such a device, on `range` of the disk, as its last word.
ToolResult try_tool_on_loop(std::vector<std::string> words, const std::filesystem::path& disk,
                            ByteRange range);

// Writes the file system at `folder` out, clean as after an unmount, and fails its users from then on.
// Does nothing unless it is on `disk` and can be shut down, as ext4 and XFS can.
void shut_down_file_system(const std::filesystem::path& disk, const std::filesystem::path& folder);

}  // namespace flashfuse
