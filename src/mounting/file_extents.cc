#include "mounting/file_extents.h"

#include <linux/fiemap.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "base/descriptor.h"
#include "mounting/process.h"

namespace flashfuse {
namespace {

std::uint64_t partition_start(dev_t device) {
  std::uint64_t sectors = 0;
  std::ifstream(fmt::format("/sys/dev/block/{}:{}/start", major(device), minor(device))) >> sectors;
  return sectors * kSectorBytes;
}

std::vector<ByteRange> ask_kernel(const Descriptor& file, std::uint64_t disk_start) {
  constexpr std::uint32_t kBatch = 256;
  std::vector<std::uint64_t> memory((sizeof(fiemap) + kBatch * sizeof(fiemap_extent)) /
                                    sizeof(std::uint64_t));
  auto* map = reinterpret_cast<fiemap*>(memory.data());
  map->fm_extent_count = kBatch;
  std::vector<ByteRange> extents;
  do {
    map->fm_length = FIEMAP_MAX_OFFSET;
    if (::ioctl(file.number(), FS_IOC_FIEMAP, map) != 0) {
      throw system_failure("the file system does not say where the file lies");
    }
    for (std::uint32_t i = 0; i < map->fm_mapped_extents; ++i) {
      const fiemap_extent& extent = map->fm_extents[i];
      if ((extent.fe_flags & (FIEMAP_EXTENT_UNKNOWN | FIEMAP_EXTENT_UNWRITTEN)) == 0) {
        extents.push_back({ByteOffset{disk_start + extent.fe_physical}, extent.fe_length});
      }
      map->fm_start = extent.fe_logical + extent.fe_length;
    }
  } while (map->fm_mapped_extents == kBatch);
  return extents;
}

// fuse2fs has no FIEMAP, so the answer is read from the disk.
std::vector<ByteRange> ask_debugfs(const MountedDrive& mount, ino_t inode, std::uint64_t block_bytes) {
  std::istringstream blocks(
      run_tool({"debugfs", "-c", "-R", fmt::format("blocks <{}>", inode), mount.disk()}));
  std::vector<ByteRange> extents;
  for (std::uint64_t block = 0; blocks >> block;) {
    extents.push_back({ByteOffset{block * block_bytes}, block_bytes});
  }
  return extents;
}

}  // namespace

std::vector<ByteRange> file_extents(const MountedDrive& mount, const std::filesystem::path& file) {
  const Descriptor opened(file, O_RDONLY | O_NONBLOCK);
  struct stat attributes {};
  struct statfs system {};
  if (!opened.is_open() || ::fstat(opened.number(), &attributes) != 0 ||
      ::fstatfs(opened.number(), &system) != 0) {
    throw InputError("{}", system_failure("cannot open {}", file.string()).what());
  }
  if (system.f_type == BTRFS_SUPER_MAGIC) {
    throw InputError("btrfs does not say where on the disk a file lies; use --offset");
  }
  const auto holds_file = [&](const std::filesystem::path& folder) {
    struct stat root {};
    return ::stat(folder.c_str(), &root) == 0 && root.st_dev == attributes.st_dev;
  };
  if (!S_ISREG(attributes.st_mode) || std::ranges::none_of(mount.file_systems(), holds_file)) {
    throw InputError("{} is not a regular file on the disk of {}", file.string(), mount.mount_point.string());
  }
  // fuse2fs ignores an fsync of a file that is open only for reading.
  const Descriptor writable(file, O_WRONLY);
  if (::fsync((writable.is_open() ? writable : opened).number()) != 0 && errno != EROFS) {
    throw system_failure("cannot write {} out to the disk", file.string());
  }
  if (system.f_type == FUSE_SUPER_MAGIC) {
    return ask_debugfs(mount, attributes.st_ino, system.f_bsize);
  }
  return ask_kernel(opened, partition_start(attributes.st_dev));
}

}  // namespace flashfuse
