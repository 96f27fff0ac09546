// Evicts the files of a drive's file system from the page cache at intervals, so that re-reads reach the
// flash. It is a child process, because the serving process must not touch its own disk.
#pragma once

#include <sys/types.h>

#include <filesystem>

#include "base/clock.h"
#include "mounting/mount_table.h"

namespace flashfuse {

// Dirty pages stay, though their writing begins. A file that cannot be opened is left alone.
void evict_from_page_cache(const std::filesystem::path& file);

class CacheDropper {
 public:
  static constexpr const char* kProcessName = "flashfuse-evict";

  // Forks, so make it before any thread starts. It does nothing until the file system is mounted at `folder`.
  CacheDropper(const MountedDrive& mount, const std::filesystem::path& folder, Duration interval);
  CacheDropper(const CacheDropper&) = delete;
  CacheDropper& operator=(const CacheDropper&) = delete;
  ~CacheDropper();

 private:
  pid_t child_;
};

}  // namespace flashfuse
