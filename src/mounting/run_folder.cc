#include "mounting/run_folder.h"

#include <spdlog/spdlog.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "mounting/unmount.h"
#include "store/rocks_store.h"
#include "store/store_folder.h"

namespace flashfuse {
namespace {

constexpr std::string_view kRunFolderPrefix = "flashfuse-run-";
constexpr const char* kOwnerLock = "owner.lock";

// Never recursive for the mount points: were one still mounted, it would lead into a drive that the user
// keeps.
void remove_run_folder(const std::filesystem::path& root) {
  std::error_code ignored;
  std::filesystem::remove_all(root / "drive", ignored);
  for (const std::filesystem::path& entry : {root / "files", root / "mount", root / "capture",
                                             root / StoreFolder::kTemporaryMark, root / kOwnerLock, root}) {
    std::filesystem::remove(entry, ignored);
  }
}

bool is_own_run_folder(const std::filesystem::path& path) {
  struct stat attributes {};
  return path.filename().string().starts_with(kRunFolderPrefix) && ::lstat(path.c_str(), &attributes) == 0 &&
         S_ISDIR(attributes.st_mode) && attributes.st_uid == ::geteuid();
}

void remove_if_abandoned(const std::filesystem::path& root) {
  const Descriptor lock(root / kOwnerLock, O_RDWR | O_NOFOLLOW);
  if (!lock.is_open() || ::flock(lock.number(), LOCK_EX | LOCK_NB) != 0) {
    return;
  }
  const std::optional<MountedDrive> mount = find_mounted_drive(root / "mount");
  if ((mount && mount->is_alive()) || RocksStore::is_in_use(root / "drive")) {
    return;  // its server is still shutting down, and will come here itself
  }
  if (mount) {
    unmount_drive(*mount);
  }
  remove_run_folder(root);
}

}  // namespace

RunFolder::RunFolder(bool shared) : parent_(resolve_path(std::filesystem::temp_directory_path())) {
  remove_abandoned();
  std::string name = parent_ / fmt::format("{}XXXXXX", kRunFolderPrefix);
  if (::mkdtemp(name.data()) == nullptr) {
    throw system_failure("cannot create a temporary directory like {}", name);
  }
  root_ = name;
  // The lock gets its name only once it is held, so that a new folder never looks abandoned.
  const std::filesystem::path unnamed = root_ / "new.lock";
  lock_ = Descriptor(::open(unnamed.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  if (::flock(lock_.number(), LOCK_EX) != 0 || ::rename(unnamed.c_str(), (root_ / kOwnerLock).c_str()) != 0 ||
      ::mkdir(drive().c_str(), 0700) != 0 || (shared && ::chmod(root_.c_str(), 0755) != 0)) {
    const std::string cause = std::generic_category().message(errno);
    std::filesystem::remove_all(root_);
    throw Failure("cannot prepare the temporary directory {}: {}", name, cause);
  }
  StoreFolder::mark_temporary(root_);
}

RunFolder::~RunFolder() { remove_run_folder(root_); }

void RunFolder::remove_abandoned() const {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(parent_, error), end; entry != end; entry.increment(error)) {
    try {
      if (is_own_run_folder(*entry)) {
        remove_if_abandoned(*entry);
      }
    } catch (const std::exception& failure) {
      spdlog::warn("cannot remove {}, left by a killed run: {}", entry->path().string(), failure.what());
    }
  }
}

}  // namespace flashfuse
