#include "torture/file_system_state.h"

#include <linux/btrfs.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>

#include <fstream>

#include "base/descriptor.h"
#include "base/random.h"

namespace flashfuse::torture {
namespace {

std::uint32_t magic_of(const std::filesystem::path& root) {
  struct statfs usage {};
  ::statfs(root.c_str(), &usage);
  return static_cast<std::uint32_t>(usage.f_type);
}

struct stat status_of(const std::filesystem::path& path) {
  struct stat status {};
  ::lstat(path.c_str(), &status);
  return status;
}

std::uint64_t hash_of_time(timespec time) { return derive_seed(time.tv_sec, time.tv_nsec); }

}  // namespace

void commit_journal(const std::filesystem::path& root) {
  const Descriptor folder(root, O_RDONLY);
  if (magic_of(root) == BTRFS_SUPER_MAGIC) {
    // An fsync would log this folder alone, and a sync would write the data first.
    std::uint64_t transaction = 0;
    ::ioctl(folder.number(), BTRFS_IOC_START_SYNC, &transaction);
    ::ioctl(folder.number(), BTRFS_IOC_WAIT_SYNC, &transaction);
    return;
  }
  // On XFS, and on ext4 before Linux 6.4, an fsync commits only up to the inode's own last change.
  ::fchmod(folder.number(), status_of(root).st_mode & ALLPERMS);
  ::fsync(folder.number());
}

bool keeps_journal(const std::filesystem::path& root) {
  const std::uint32_t magic = magic_of(root);
  if (magic != EXT4_SUPER_MAGIC) {
    return magic == XFS_SUPER_MAGIC || magic == BTRFS_SUPER_MAGIC || magic == F2FS_SUPER_MAGIC ||
           magic == NILFS_SUPER_MAGIC;
  }
  // The kernel knows best: a mount option can turn off a journal that the superblock has.
  const dev_t device = status_of(root).st_dev;
  std::error_code ignored;
  const std::filesystem::path block = std::filesystem::read_symlink(
      fmt::format("/sys/dev/block/{}:{}", major(device), minor(device)), ignored);
  std::string task;
  std::ifstream("/sys/fs/ext4" / block.filename() / "journal_task") >> task;
  return task != "<none>";
}

std::uint64_t digest_of_tree(const std::filesystem::path& root) {
  std::uint64_t digest = hash_of_time(status_of(root).st_mtim);
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry(
           root, std::filesystem::directory_options::skip_permission_denied, error);
       !error && entry != end(entry); entry.increment(error)) {
    const struct stat status = status_of(entry->path());
    digest += derive_seed(derive_seed(std::filesystem::hash_value(entry->path()), status.st_size),
                          hash_of_time(status.st_ctim));
  }
  return digest;
}

}  // namespace flashfuse::torture
