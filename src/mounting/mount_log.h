// The log of a background mount, in its drive's folder. Its last line says how the mount ended.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "base/descriptor.h"

namespace flashfuse {

inline std::filesystem::path mount_log_path(const std::filesystem::path& drive) {
  return drive / "mount.log";
}

// For appending. Not open on failure, with the cause in errno.
Descriptor open_mount_log(const std::filesystem::path& drive);

// 0 if there is no log.
std::uint64_t mount_log_size(const std::filesystem::path& drive);

// The message of the last line, if that is an error and was written after the log had `old_size`.
std::optional<std::string> final_error_in_log(const std::filesystem::path& drive, std::uint64_t old_size);

}  // namespace flashfuse
