// How each kind of file system is asked where a file lies. file_extents.h chooses among them.
// Each throws a Failure when it gets no answer, and may give extents that go past the end of the file.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <vector>

#include "base/descriptor.h"
#include "mounting/file_extents.h"

namespace flashfuse {

// Where a loop device, or a partition of one, starts on the disk.
ByteOffset start_on_disk(dev_t device);

// `write_out` waits until the file's dirty pages have their places.
std::vector<FileExtent> fiemap_extents(const Descriptor& file, ByteOffset device_start, bool write_out,
                                       UnwrittenSpace unwritten);

// btrfs answers FIEMAP with addresses of its own, and without the sizes of compressed extents. Needs root.
std::vector<FileExtent> btrfs_extents(const Descriptor& file, ino_t inode);

// fuse2fs has no FIEMAP, and its inode numbers are not the file system's, so debugfs looks the path up on the
// disk. It is from the root of the file system.
std::vector<FileExtent> debugfs_extents(const MountedDrive& mount, ByteOffset start,
                                        const std::filesystem::path& path, std::uint64_t block_bytes);

}  // namespace flashfuse
