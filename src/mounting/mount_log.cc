#include "mounting/mount_log.h"

#include <fstream>

#include "base/units.h"

namespace flashfuse {

Descriptor open_mount_log(const std::filesystem::path& drive) {
  constexpr off_t kLongestKept = kMiB;
  constexpr off_t kReserved = 64 * kKiB;
  Descriptor log(mount_log_path(drive), O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW);
  if (!log.is_open()) {
    return log;
  }
  off_t end = ::lseek(log.number(), 0, SEEK_END);
  if (end > kLongestKept && ::ftruncate(log.number(), 0) == 0) {
    end = 0;
  }
  // The line that matters most is the one that says that this very disk is full.
  ::fallocate(log.number(), FALLOC_FL_KEEP_SIZE, end, kReserved);
  return log;
}

std::uint64_t mount_log_size(const std::filesystem::path& drive) {
  std::error_code missing;
  const std::uint64_t size = std::filesystem::file_size(mount_log_path(drive), missing);
  return missing ? 0 : size;
}

std::optional<std::string> final_error_in_log(const std::filesystem::path& drive, std::uint64_t old_size) {
  constexpr std::string_view kLevel = " error: ";
  std::ifstream log(mount_log_path(drive));
  log.seekg(static_cast<std::streamoff>(old_size));
  std::string last;
  for (std::string line; std::getline(log, line);) {
    last = line;
  }
  const std::size_t level = last.find(kLevel);
  return level == std::string::npos ? std::nullopt : std::optional(last.substr(level + kLevel.size()));
}

}  // namespace flashfuse
