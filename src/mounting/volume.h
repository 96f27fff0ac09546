// Which part of a disk holds the file system: all of it, a partition, or what the option offset=N names.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "base/address.h"

namespace flashfuse {

// What --fs-type, --fs-options and --partition ask for.
struct FileSystemChoice {
  std::optional<std::string> type;  // otherwise what the disk holds, or ext4 for a blank one
  std::optional<std::string> options;
  std::optional<std::uint32_t> partition;  // otherwise the only one with a Linux file system

  // Ready to follow other mount options. Those that place the file system on the disk are left out.
  std::string more_options() const;
};

struct Volume {
  ByteRange range;  // a length of 0 reaches to the end of the disk
  std::string type;
};

// Throws an InputError that says what the disk holds instead.
Volume find_volume(const std::filesystem::path& disk, const FileSystemChoice& choice);

// What a blank disk is formatted as. Throws an InputError if `choice` names a part of it.
Volume volume_for_blank_disk(const FileSystemChoice& choice);

}  // namespace flashfuse
