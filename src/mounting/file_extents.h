// Where files on a drive's file system lie on the disk, and which files lie at a place on the disk.
// It knows ext2 to ext4 (fuse2fs too), XFS and btrfs. It asks the mounted file system, which may read its
// metadata from the drive.
#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>
#include <span>
#include <vector>

#include "base/address.h"
#include "mounting/mount_table.h"

namespace flashfuse {

struct FileExtent {
  enum class Form : std::uint8_t {
    plain,       // byte for byte
    compressed,  // each byte of the file's range depends on all of the disk's
    in_metadata  // it has no sectors of its own, and `on_disk` is empty
  };

  ByteRange in_file;
  ByteRange on_disk;
  Form form = Form::plain;
  bool shared = false;  // with a reflinked copy or a snapshot

  // The part that holds a range of the file, or lies in a range of the disk. Its `in_file` may be empty.
  FileExtent holding(ByteRange file_range) const;
  FileExtent lying_in(ByteRange disk_range) const;
};

inline constexpr ByteRange kWholeFile{{}, std::numeric_limits<std::int64_t>::max()};

// The extents that hold `part` of the file, cut to fit it and the file's size, by rising offset in the file.
// Holes and preallocated space have none, and where btrfs keeps two copies there is one for each.
// Writes the file out first. Throws InputError unless it is a regular file on that drive.
std::vector<FileExtent> file_extents(const MountedDrive& mount, const std::filesystem::path& file,
                                     ByteRange part = kWholeFile);

// Space that is a file's but reads as zeros: preallocated, or left so by a write that failed.
enum class UnwrittenSpace : std::uint8_t { skip, include };

struct FileOnDisk {
  std::filesystem::path path;  // from the root of the file system, with no leading slash
  FileExtent extent;
  std::size_t range = 0;  // which of those asked for it lies in
};

// The parts of regular files that lie in `ranges` of the disk, by path. The ranges may overlap. `folder` is
// one of the mount's file_systems(). It walks all of it, writes nothing out, and passes over what it cannot
// read.
std::vector<FileOnDisk> files_in(const MountedDrive& mount, const std::filesystem::path& folder,
                                 std::span<const ByteRange> ranges,
                                 UnwrittenSpace unwritten = UnwrittenSpace::skip);

}  // namespace flashfuse
