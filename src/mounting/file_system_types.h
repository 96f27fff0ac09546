// The file systems that can be made on a blank disk, and telling which one a disk holds.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace flashfuse {

inline bool is_ext(std::string_view type) { return type == "ext2" || type == "ext3" || type == "ext4"; }

// The disk must be blank. Throws an InputError for a type that only the user can make.
void make_file_system(const std::filesystem::path& disk, std::string_view type);

struct DiskFormat {
  std::optional<std::string> file_system;      // as `mount -t` names it
  std::optional<std::string> partition_table;  // "gpt" or "dos"
  bool unreadable_superblock = false;          // where one was looked for, the disk gave an error
};

// Finds ext4, XFS and btrfs as long as their own superblock can be read, whatever else is lost.
DiskFormat probe_disk(const std::filesystem::path& disk);

}  // namespace flashfuse
