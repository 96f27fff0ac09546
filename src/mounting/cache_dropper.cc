#include "mounting/cache_dropper.h"

#include <ftw.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <thread>

#include "base/descriptor.h"

namespace flashfuse {
namespace {

int evict_entry(const char* path, const struct stat* attributes, int kind, FTW* /*position*/) {
  if (kind == FTW_F && S_ISREG(attributes->st_mode)) {
    evict_from_page_cache(path);
  }
  return 0;
}

[[noreturn]] void evict_for_ever(const MountedDrive& mount, const std::filesystem::path& folder,
                                 Duration interval) noexcept {
  constexpr int kMostOpenFolders = 32;
  while (true) {
    const auto start = std::chrono::steady_clock::now();
    if (std::ranges::count(mount.file_systems(), folder) > 0) {
      ::nftw(folder.c_str(), evict_entry, kMostOpenFolders, FTW_PHYS | FTW_MOUNT);
    }
    // Resting at least half of the time leaves `unmount` a moment when no file is open.
    const Duration worked = std::chrono::steady_clock::now() - start;
    std::this_thread::sleep_for(std::max(interval - worked, worked));
  }
}

}  // namespace

void evict_from_page_cache(const std::filesystem::path& file) {
  if (const Descriptor opened(file, O_RDONLY | O_NOFOLLOW | O_NONBLOCK); opened.is_open()) {
    ::posix_fadvise(opened.number(), 0, 0, POSIX_FADV_DONTNEED);
  }
}

CacheDropper::CacheDropper(const MountedDrive& mount, const std::filesystem::path& folder, Duration interval)
    : child_(::fork()) {
  if (child_ < 0) {
    throw system_failure("cannot start the process for --drop-cache");
  }
  if (child_ == 0) {
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    ::prctl(PR_SET_NAME, kProcessName);
    ::closefrom(0);
    evict_for_ever(mount, folder, interval);
  }
}

CacheDropper::~CacheDropper() {
  ::kill(child_, SIGKILL);
  ::waitpid(child_, nullptr, 0);
}

}  // namespace flashfuse
