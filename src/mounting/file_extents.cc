#include "mounting/file_extents.h"

#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include <algorithm>
#include <utility>

#include "base/byte_ranges.h"
#include "mounting/extent_sources.h"

namespace flashfuse {
namespace {

// Of a btrfs subvolume too, which has a device number of its own.
std::uint64_t mount_id_of(const std::filesystem::path& path) {
  struct statx attributes {};
  return ::statx(AT_FDCWD, path.c_str(), 0, STATX_MNT_ID, &attributes) == 0 ? attributes.stx_mnt_id : 0;
}

bool is_on(const std::filesystem::path& folder, const std::filesystem::path& path) {
  return is_within(path, folder) && mount_id_of(path) == mount_id_of(folder);
}

// `file` is a resolved path of a regular file under `folder`.
std::vector<FileExtent> extents_of(const MountedDrive& mount, const std::filesystem::path& folder,
                                   const std::filesystem::path& file, bool write_out,
                                   UnwrittenSpace unwritten) {
  const Descriptor opened(file, O_RDONLY | O_NONBLOCK);
  struct statfs system {};
  if (!opened.is_open() || ::fstatfs(opened.number(), &system) != 0) {
    throw InputError("{}", system_failure("cannot open {}", file.string()).what());
  }
  const bool is_fuse2fs = system.f_type == FUSE_SUPER_MAGIC;
  if (write_out) {
    // fuse2fs ignores an fsync of a file that is open only for reading.
    const Descriptor writable = is_fuse2fs ? Descriptor(file, O_WRONLY) : Descriptor();
    if (::fsync((writable.is_open() ? writable : opened).number()) != 0 && errno != EROFS) {
      throw system_failure("cannot write {} out to the disk", file.string());
    }
  }
  struct stat attributes {};
  if (::fstat(opened.number(), &attributes) != 0) {
    throw system_failure("cannot look at {}", file.string());
  }
  std::vector<FileExtent> extents =
      is_fuse2fs
          ? debugfs_extents(mount, mount.start_of(folder), file.lexically_relative(folder), system.f_bsize)
          : fiemap_extents(opened, start_on_disk(attributes.st_dev), write_out, unwritten);
  if (system.f_type == BTRFS_SUPER_MAGIC) {
    std::erase_if(extents, [](const FileExtent& extent) { return !extent.shared; });
    const std::vector<FileExtent> shared = std::exchange(extents, btrfs_extents(opened, attributes.st_ino));
    for (FileExtent& extent : extents) {
      extent.shared = std::ranges::any_of(shared, [&](const FileExtent& other) {
        return intersection(extent.in_file, other.in_file).length > 0;
      });
    }
  }
  for (FileExtent& extent : extents) {
    extent = extent.holding({{}, static_cast<std::uint64_t>(attributes.st_size)});
  }
  return extents;
}

// Unlike the standard's recursive iterator, it goes on after a folder that cannot be read.
template <class Visit>
void for_each_file(const std::filesystem::path& root, const std::filesystem::path& folder,
                   const Visit& visit) {
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; entry != end; entry.increment(error)) {
    const std::filesystem::file_type type = entry->symlink_status(error).type();
    if (type == std::filesystem::file_type::directory && is_on(root, entry->path())) {
      for_each_file(root, entry->path(), visit);
    } else if (type == std::filesystem::file_type::regular) {
      visit(entry->path());
    }
  }
}

}  // namespace

FileExtent FileExtent::holding(ByteRange file_range) const {
  FileExtent part = *this;
  part.in_file = intersection(in_file, file_range);
  if (form == Form::plain) {
    part.on_disk = {on_disk.offset + (raw(part.in_file.offset) - raw(in_file.offset)), part.in_file.length};
  }
  return part;
}

FileExtent FileExtent::lying_in(ByteRange disk_range) const {
  FileExtent part = *this;
  part.on_disk = intersection(on_disk, disk_range);
  if (form == Form::plain || part.on_disk.length == 0) {
    part.in_file = {in_file.offset + (raw(part.on_disk.offset) - raw(on_disk.offset)), part.on_disk.length};
  }
  return part;
}

std::vector<FileExtent> file_extents(const MountedDrive& mount, const std::filesystem::path& file,
                                     ByteRange part) {
  const std::filesystem::path path = resolve_path(file);
  struct stat attributes {};
  if (::stat(path.c_str(), &attributes) != 0) {
    throw InputError("{}", system_failure("cannot open {}", file.string()).what());
  }
  const std::vector<std::filesystem::path> folders = mount.file_systems();
  const auto folder = std::ranges::find_if(folders, [&](const auto& root) { return is_on(root, path); });
  if (!S_ISREG(attributes.st_mode) || folder == folders.end()) {
    throw InputError("{} is not a regular file on the disk of {}", file.string(), mount.mount_point.string());
  }
  std::vector<FileExtent> extents;
  for (const FileExtent& whole : extents_of(mount, *folder, path, true, UnwrittenSpace::skip)) {
    if (const FileExtent extent = whole.holding(part); extent.in_file.length > 0) {
      extents.push_back(extent);
    }
  }
  return extents;
}

std::vector<FileOnDisk> files_in(const MountedDrive& mount, const std::filesystem::path& folder,
                                 std::span<const ByteRange> ranges, UnwrittenSpace unwritten) {
  // Ranges of each joined stretch, so that an extent is compared only with those near it.
  const std::vector<ByteRange> stretches = joined({ranges.begin(), ranges.end()});
  const auto first_after = [&](ByteOffset offset) -> std::size_t {
    return std::ranges::upper_bound(stretches, offset, {}, &ByteRange::end) - stretches.begin();
  };
  std::vector<std::vector<std::size_t>> members(stretches.size() + 1);
  for (std::size_t range = 0; range < ranges.size(); ++range) {
    members[first_after(ranges[range].offset)].push_back(range);
  }
  std::vector<FileOnDisk> found;
  for_each_file(folder, folder, [&](const std::filesystem::path& file) {
    std::vector<FileExtent> extents;
    try {
      extents = extents_of(mount, folder, file, false, unwritten);
    } catch (const Failure&) {
      return;
    }
    for (const FileExtent& extent : extents) {
      for (std::size_t near = first_after(extent.on_disk.offset);
           near < stretches.size() && stretches[near].offset < extent.on_disk.end(); ++near) {
        for (const std::size_t range : members[near]) {
          if (const FileExtent part = extent.lying_in(ranges[range]); part.in_file.length > 0) {
            found.push_back({file.lexically_relative(folder), part, range});
          }
        }
      }
    }
  });
  std::ranges::stable_sort(found, {}, &FileOnDisk::path);
  return found;
}

}  // namespace flashfuse
