// Telling what a disk holds, with libblkid. It needs neither root nor the kernel's support for partitions.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/address.h"

namespace flashfuse {

struct Partition {
  std::uint32_t number = 0;  // as Linux counts them
  ByteRange range;
  std::optional<std::string> file_system;
  bool unreadable_superblock = false;
};

struct DiskFormat {
  std::optional<std::string> file_system;      // as `mount -t` names it
  std::optional<std::string> partition_table;  // "gpt" or "dos"
  bool unreadable_superblock = false;          // where one was looked for, the disk gave an error
  std::vector<Partition> partitions;
};

// Finds ext4, XFS and btrfs as long as their own superblock can be read, whatever else is lost. A `part` of
// length 0 reaches to the end. A child process does the reading, so the disk's own server may call this.
DiskFormat probe_disk(const std::filesystem::path& disk, ByteRange part = {});

// Where the last partition ends, in an image that starts with these bytes. 0 if it has no partition table.
std::uint64_t end_of_partitions(std::string_view start_of_image);

}  // namespace flashfuse
