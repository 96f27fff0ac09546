#include "fuse/operations.h"

#include <fcntl.h>
#include <linux/fuse.h>
#include <unistd.h>

#include <array>
#include <bit>
#include <fstream>

namespace flashfuse {
namespace {

enum Inode : fuse_ino_t { root_inode = FUSE_ROOT_ID, disk_inode, status_inode, control_inode };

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

constexpr double kCacheSeconds = 86400;  // names and attributes never change
constexpr unsigned kBlockBytes = 4096;
// FOPEN_PARALLEL_DIRECT_WRITES, which libfuse 3.14 cannot ask for. Kernels before 6.2 ignore it.
constexpr std::uint32_t kParallelDirectWrites = 1U << 6;

MountFiles& files_of(fuse_req_t request) { return *static_cast<MountFiles*>(fuse_req_userdata(request)); }

ByteRange range_of(off_t offset, std::uint64_t length) {
  return {ByteOffset{static_cast<std::uint64_t>(offset)}, length};
}

DiskRequest disk_request(fuse_req_t request, const fuse_file_info* file) {
  return {request, std::bit_cast<DiskHandle>(file->fh)};
}

// fuse2fs 1.47.0 passes an error number on as a byte count, so that EIO reaches the application as five bytes
// of rubbish. A transfer that falls short, it reports properly, as EIO.
FailureForm failure_form_for(pid_t opener) {
  std::string program;
  std::ifstream(fmt::format("/proc/{}/comm", opener)) >> program;
  return program == "fuse2fs" ? FailureForm::no_bytes : FailureForm::error;
}

struct stat attributes_of(const MountFiles& files, fuse_ino_t inode) {
  struct stat attributes {};
  attributes.st_ino = inode;
  attributes.st_mode =
      std::ranges::find(kEntries, inode, &FolderEntry::inode)->mode & ~(files.shared ? 0U : 077U);
  attributes.st_nlink = inode == root_inode ? 2 : 1;
  attributes.st_uid = ::geteuid();
  attributes.st_gid = ::getegid();
  attributes.st_size = inode == disk_inode ? static_cast<off_t>(files.disk.size()) : 0;
  attributes.st_blocks = attributes.st_size / kSectorBytes;
  attributes.st_blksize = kBlockBytes;
  attributes.st_atime = attributes.st_mtime = attributes.st_ctime = files.mounted_at;
  return attributes;
}

void on_init(void* /*context*/, fuse_conn_info* connection) {
  // Without ATOMIC_O_TRUNC the kernel asks before it believes that O_TRUNC has emptied the disk.
  connection->want = connection->capable & (FUSE_CAP_ASYNC_READ | FUSE_CAP_ASYNC_DIO);
  connection->max_write = kLargestWriteRequest;
  connection->max_background = 256;
  connection->congestion_threshold = connection->max_background;
}

void on_lookup(fuse_req_t request, fuse_ino_t /*folder*/, const char* name) {
  const auto* entry = std::ranges::find(kEntries, name, &FolderEntry::name);
  if (entry == kEntries.end()) {
    fuse_reply_err(request, ENOENT);
    return;
  }
  const fuse_entry_param found{.ino = entry->inode,
                               .attr = attributes_of(files_of(request), entry->inode),
                               .attr_timeout = kCacheSeconds,
                               .entry_timeout = kCacheSeconds};
  fuse_reply_entry(request, &found);
}

void on_getattr(fuse_req_t request, fuse_ino_t inode, fuse_file_info* /*file*/) {
  const struct stat attributes = attributes_of(files_of(request), inode);
  fuse_reply_attr(request, &attributes, kCacheSeconds);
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
    on_getattr(request, inode, file);
  }
}

void on_readdir(fuse_req_t request, fuse_ino_t /*folder*/, std::size_t most, off_t offset,
                fuse_file_info* /*file*/) {
  std::string listing(most, '\0');
  std::size_t used = 0;
  for (; offset >= 0 && offset < std::ssize(kEntries); ++offset) {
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

void close_handle(MountFiles& files, fuse_ino_t inode, std::uint64_t handle) {
  if (inode == disk_inode) {
    files.disk.release();
  } else {
    files.texts.release(TextHandle{handle});
  }
}

void on_open(fuse_req_t request, fuse_ino_t inode, fuse_file_info* file) {
  MountFiles& files = files_of(request);
  // Without direct I/O, the page cache would hide reads from the flash.
  fuse_open_out opened{.open_flags = FOPEN_DIRECT_IO};
  if (inode == disk_inode) {
    opened.fh = std::bit_cast<std::uint64_t>(files.disk.open(failure_form_for(fuse_req_ctx(request)->pid)));
    opened.open_flags |= kParallelDirectWrites;
  } else if (inode == control_inode) {
    opened.fh = raw(files.texts.open_control());
  } else if ((file->flags & O_ACCMODE) == O_RDONLY) {
    opened.fh = raw(files.texts.open_status());
  } else {
    fuse_reply_err(request, EACCES);
    return;
  }
  if (fuse_reply_buf(request, reinterpret_cast<const char*>(&opened), sizeof opened) != 0) {
    close_handle(files, inode, opened.fh);  // the opener was interrupted, so no release will come
  }
}

void on_release(fuse_req_t request, fuse_ino_t inode, fuse_file_info* file) {
  close_handle(files_of(request), inode, file->fh);
  fuse_reply_err(request, 0);
}

void on_read(fuse_req_t request, fuse_ino_t inode, std::size_t size, off_t offset, fuse_file_info* file) {
  if (inode != disk_inode) {
    TextFiles& texts = files_of(request).texts;
    const TextHandle handle{file->fh};
    const std::string_view text = inode == control_inode ? texts.read_control(handle, size)
                                                         : texts.read_status(handle, range_of(offset, size));
    fuse_reply_buf(request, text.data(), text.size());
  } else {
    files_of(request).disk.read(disk_request(request, file), range_of(offset, size));
  }
}

void on_write(fuse_req_t request, fuse_ino_t inode, const char* data, std::size_t size, off_t offset,
              fuse_file_info* file) {
  if (inode != disk_inode) {
    const int error = files_of(request).texts.write_control(TextHandle{file->fh}, {data, size});
    error == 0 ? fuse_reply_write(request, size) : fuse_reply_err(request, error);
  } else {
    files_of(request).disk.write(disk_request(request, file), range_of(offset, size).offset,
                                 std::as_bytes(std::span(data, size)));
  }
}

void on_fsync(fuse_req_t request, fuse_ino_t inode, int /*data_only*/, fuse_file_info* file) {
  if (inode != disk_inode) {
    fuse_reply_err(request, 0);
  } else {
    files_of(request).disk.flush(disk_request(request, file));
  }
}

// A loop device sends discard as punch-hole, and write-zeroes as zero-range. Trimmed space reads as zeros.
void on_fallocate(fuse_req_t request, fuse_ino_t inode, int mode, off_t offset, off_t length,
                  fuse_file_info* file) {
  const ByteRange range = range_of(offset, length);
  if (inode != disk_inode) {
    fuse_reply_err(request, EINVAL);
  } else if ((mode & FALLOC_FL_KEEP_SIZE) == 0 && raw(range.end()) > files_of(request).disk.size()) {
    fuse_reply_err(request, ENOSPC);
  } else if ((mode & (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE)) == 0) {
    fuse_reply_err(request, 0);
  } else {
    files_of(request).disk.trim(disk_request(request, file), range);
  }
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

const fuse_lowlevel_ops& operations() {
  static constexpr fuse_lowlevel_ops kOperations{
      .init = on_init,
      .lookup = on_lookup,
      .getattr = on_getattr,
      .setattr = on_setattr,
      .mknod = refuse_change,
      .mkdir = refuse_change,
      .unlink = refuse_change,
      .rename = refuse_change,
      .open = on_open,
      .read = on_read,
      .write = on_write,
      .release = on_release,
      .fsync = on_fsync,
      .readdir = on_readdir,
      .statfs = on_statfs,
      .fallocate = on_fallocate,
  };
  return kOperations;
}

}  // namespace flashfuse
