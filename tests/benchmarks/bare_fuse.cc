// bare-fuse MOUNTPOINT BYTES: a file named `disk` that is only memory, served by libfuse's own loop.
// tools/bench measures it to show what FUSE itself costs.
#include <fuse_lowlevel.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <exception>
#include <span>
#include <string_view>
#include <vector>

#include "base/units.h"

namespace {

constexpr fuse_ino_t kDiskInode = 2;
constexpr double kCacheSeconds = 86400;

std::span<char> disk_of(fuse_req_t request) {
  return *static_cast<std::vector<char>*>(fuse_req_userdata(request));
}

std::span<char> part_of_disk(fuse_req_t request, off_t offset, std::size_t size) {
  const std::span<char> disk = disk_of(request);
  const std::span<char> rest = disk.subspan(std::min<std::size_t>(offset, disk.size()));
  return rest.first(std::min(size, rest.size()));
}

struct stat stat_of(fuse_req_t request, fuse_ino_t inode) {
  struct stat attributes {};
  attributes.st_ino = inode;
  attributes.st_mode = inode == kDiskInode ? S_IFREG | 0600 : S_IFDIR | 0700;
  attributes.st_size = std::ssize(disk_of(request));
  return attributes;
}

constexpr fuse_lowlevel_ops kBareOperations{
    .lookup =
        [](fuse_req_t request, fuse_ino_t /*folder*/, const char* name) {
          const fuse_entry_param entry{.ino = kDiskInode,
                                       .attr = stat_of(request, kDiskInode),
                                       .attr_timeout = kCacheSeconds,
                                       .entry_timeout = kCacheSeconds};
          std::string_view(name) == "disk" ? fuse_reply_entry(request, &entry)
                                           : fuse_reply_err(request, ENOENT);
        },
    .getattr =
        [](fuse_req_t request, fuse_ino_t inode, fuse_file_info* /*file*/) {
          const struct stat attributes = stat_of(request, inode);
          fuse_reply_attr(request, &attributes, kCacheSeconds);
        },
    .open =
        [](fuse_req_t request, fuse_ino_t /*inode*/, fuse_file_info* file) {
          file->direct_io = 1;
          fuse_reply_open(request, file);
        },
    .read =
        [](fuse_req_t request, fuse_ino_t /*inode*/, std::size_t size, off_t offset,
           fuse_file_info* /*file*/) {
          const std::span<char> part = part_of_disk(request, offset, size);
          fuse_reply_buf(request, part.data(), part.size());
        },
    .write =
        [](fuse_req_t request, fuse_ino_t /*inode*/, const char* data, std::size_t size, off_t offset,
           fuse_file_info* /*file*/) {
          const std::span<char> part = part_of_disk(request, offset, size);
          std::copy_n(data, part.size(), part.data());
          fuse_reply_write(request, part.size());
        },
};

int serve(char** words) {
  std::vector<char> disk(flashfuse::parse_size(words[2]));
  fuse_args arguments = FUSE_ARGS_INIT(1, words);
  fuse_session* const session = fuse_session_new(&arguments, &kBareOperations, sizeof kBareOperations, &disk);
  fuse_opt_free_args(&arguments);
  if (session == nullptr || fuse_set_signal_handlers(session) != 0 ||
      fuse_session_mount(session, words[1]) != 0) {
    return 1;
  }
  fuse_session_loop(session);
  fuse_session_unmount(session);
  fuse_remove_signal_handlers(session);
  fuse_session_destroy(session);
  return 0;
}

}  // namespace

int main(int count, char** words) {
  if (count != 3) {
    std::fputs("usage: bare-fuse MOUNTPOINT BYTES\n", stderr);
    return 2;
  }
  try {
    return serve(words);
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 2;
  }
}
