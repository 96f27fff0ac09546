#include "fuse/operations.h"

#include <fcntl.h>
#include <linux/fuse.h>

#include <bit>
#include <fstream>

namespace flashfuse {
namespace {

// FOPEN_PARALLEL_DIRECT_WRITES, which libfuse 3.14 cannot ask for. Kernels before 6.2 ignore it.
constexpr std::uint32_t kParallelDirectWrites = 1U << 6;

ByteRange range_of(off_t offset, std::uint64_t length) {
  return {ByteOffset{static_cast<std::uint64_t>(offset)}, length};
}

// With direct I/O the kernel sends no FSYNC after a synchronous write. It sets O_DSYNC, which O_SYNC
// includes, in the write's flags, also for RWF_DSYNC and RWF_SYNC.
bool is_synchronous(const fuse_file_info* file) { return (file->flags & O_DSYNC) != 0; }

DiskRequest disk_request(fuse_req_t request, const fuse_file_info* file) {
  const auto handle = std::bit_cast<DiskHandle>(file->fh);
  // A trim comes with no flags. Only a read that is made for a caller, not for the cache, has a lock owner.
  return {.id = request,
          .handle = handle,
          .synchronous = is_synchronous(file) || handle.synchronous != 0,
          .cached = file->lock_owner == 0};
}

// fuse2fs 1.47.0 passes an error number on as a byte count, so that EIO reaches the application as five bytes
// of rubbish. A transfer that falls short, it reports properly, as EIO.
FailureForm failure_form_for(pid_t opener) {
  std::string program;
  std::ifstream(fmt::format("/proc/{}/comm", opener)) >> program;
  return program == "fuse2fs" ? FailureForm::no_bytes : FailureForm::error;
}

void on_init(void* /*context*/, fuse_conn_info* connection) {
  // Without ATOMIC_O_TRUNC the kernel asks before it believes that O_TRUNC has emptied the disk.
  connection->want = connection->capable & (FUSE_CAP_ASYNC_READ | FUSE_CAP_ASYNC_DIO);
  connection->max_write = kLargestWriteRequest;
  connection->max_background = 256;
  connection->congestion_threshold = connection->max_background;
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
    opened.fh = std::bit_cast<std::uint64_t>(
        files.disk.open(failure_form_for(fuse_req_ctx(request)->pid), is_synchronous(file)));
    opened.open_flags |= kParallelDirectWrites;
  } else if (inode == control_inode) {
    opened.fh = raw(files.texts.open_control());
  } else if ((file->flags & O_ACCMODE) == O_RDONLY) {
    opened.fh = raw(files.texts.open_status(snapshot_of(inode)));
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
    files_of(request).texts.write_control(request, TextHandle{file->fh}, {data, size});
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

}  // namespace

fuse_lowlevel_ops operations() {
  fuse_lowlevel_ops all = folder_operations();
  all.init = on_init;
  all.open = on_open;
  all.read = on_read;
  all.write = on_write;
  all.release = on_release;
  all.fsync = on_fsync;
  all.fallocate = on_fallocate;
  return all;
}

}  // namespace flashfuse
