#include "fuse/folder.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>
#include <utility>

namespace flashfuse {
namespace {

struct FolderEntry {
  std::string_view name;
  Inode inode;
  mode_t mode;
};

constexpr std::array<FolderEntry, 5> kEntries = {{{".", root_inode, S_IFDIR | 0555},
                                                  {"..", root_inode, S_IFDIR | 0555},
                                                  {kDiskName, disk_inode, S_IFREG | 0666},
                                                  {kStatusName, status_inode, S_IFREG | 0444},
                                                  {kControlName, control_inode, S_IFREG | 0666}}};

constexpr double kCacheSeconds = 86400;  // only `status.json` ever changes
constexpr unsigned kBlockBytes = 4096;

struct stat attributes_of(const MountFiles& files, fuse_ino_t node) {
  const fuse_ino_t inode = std::min<fuse_ino_t>(node, status_inode);
  struct stat attributes {};
  attributes.st_ino = inode;
  attributes.st_mode =
      std::ranges::find(kEntries, inode, &FolderEntry::inode)->mode & ~(files.shared ? 0U : 077U);
  attributes.st_nlink = inode == root_inode ? 2 : 1;
  attributes.st_uid = ::geteuid();
  attributes.st_gid = ::getegid();
  attributes.st_size = static_cast<off_t>(inode == disk_inode     ? files.disk.size()
                                          : inode == status_inode ? files.texts.size_of(snapshot_of(node))
                                                                  : 0);
  attributes.st_blocks = (attributes.st_size + kSectorBytes - 1) / kSectorBytes;
  attributes.st_blksize = kBlockBytes;
  attributes.st_atime = attributes.st_mtime = attributes.st_ctime = files.mounted_at;
  return attributes;
}

void on_lookup(fuse_req_t request, fuse_ino_t /*folder*/, const char* name) {
  const auto* entry = std::ranges::find(kEntries, name, &FolderEntry::name);
  if (entry == kEntries.end() || (entry->inode > disk_inode && !files_of(request).has_texts)) {
    fuse_reply_err(request, ENOENT);
    return;
  }
  MountFiles& files = files_of(request);
  const bool is_status = entry->inode == status_inode;
  const fuse_ino_t node = entry->inode + (is_status ? raw(files.texts.take_snapshot()) : 0);
  const fuse_entry_param found{.ino = node,
                               .attr = attributes_of(files, node),
                               .attr_timeout = kCacheSeconds,
                               .entry_timeout = is_status ? 0 : kCacheSeconds};
  if (fuse_reply_entry(request, &found) != 0 && is_status) {
    files.texts.forget(snapshot_of(node));  // the caller was interrupted, so no forget will come
  }
}

void on_forget(fuse_req_t request, fuse_ino_t node, std::uint64_t /*lookups*/) {
  if (node >= status_inode) {
    files_of(request).texts.forget(snapshot_of(node));
  }
  fuse_reply_none(request);
}

void on_getattr(fuse_req_t request, fuse_ino_t inode, fuse_file_info* /*file*/) {
  const struct stat attributes = attributes_of(files_of(request), inode);
  fuse_reply_attr(request, &attributes, inode < status_inode ? kCacheSeconds : 0);
}

// As on a block device, truncating does nothing, so `dd` and `>` work.
void on_setattr(fuse_req_t request, fuse_ino_t inode, struct stat* wanted, int changed,
                fuse_file_info* file) {
  if ((changed & (FUSE_SET_ATTR_MODE | FUSE_SET_ATTR_UID | FUSE_SET_ATTR_GID)) != 0) {
    fuse_reply_err(request, EPERM);
  } else if ((changed & FUSE_SET_ATTR_SIZE) != 0 &&
             wanted->st_size > attributes_of(files_of(request), inode).st_size) {
    fuse_reply_err(request, EFBIG);
  } else {
    if ((changed & FUSE_SET_ATTR_SIZE) != 0 && inode == disk_inode &&
        std::cmp_less(wanted->st_size, files_of(request).disk.size())) {
      files_of(request).disk.truncate();
    }
    on_getattr(request, inode, file);
  }
}

void on_readdir(fuse_req_t request, fuse_ino_t /*folder*/, std::size_t most, off_t offset,
                fuse_file_info* /*file*/) {
  std::string listing(most, '\0');
  std::size_t used = 0;
  for (; offset >= 0 && offset < std::ssize(kEntries) - (files_of(request).has_texts ? 0 : 2); ++offset) {
    const FolderEntry& entry = kEntries.at(offset);
    const struct stat attributes = attributes_of(files_of(request), entry.inode);
    const std::size_t needed =
        fuse_add_direntry(request, &listing[used], most - used, entry.name.data(), &attributes, offset + 1);
    if (needed > most - used) {
      break;
    }
    used += needed;
  }
  fuse_reply_buf(request, listing.data(), used);
}

void on_statfs(fuse_req_t request, fuse_ino_t /*inode*/) {
  struct statvfs usage {};
  usage.f_bsize = usage.f_frsize = kBlockBytes;
  usage.f_blocks = files_of(request).disk.size() / kBlockBytes;
  usage.f_namemax = NAME_MAX;
  fuse_reply_statfs(request, &usage);
}

template <class... Ignored>
void refuse_change(fuse_req_t request, Ignored... /*arguments*/) {
  fuse_reply_err(request, EPERM);
}

}  // namespace

fuse_lowlevel_ops folder_operations() {
  return {
      .lookup = on_lookup,
      .forget = on_forget,
      .getattr = on_getattr,
      .setattr = on_setattr,
      .mknod = refuse_change,
      .mkdir = refuse_change,
      .unlink = refuse_change,
      .rename = refuse_change,
      .readdir = on_readdir,
      .statfs = on_statfs,
  };
}

}  // namespace flashfuse
