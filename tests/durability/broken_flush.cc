// Linked in front of libfuse, this answers each fsync without telling the drive, and hides O_SYNC from it.
#include <fcntl.h>
#include <fuse_lowlevel.h>

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker chooses these names.
extern "C" {

decltype(fuse_session_new) __real_fuse_session_new;

fuse_session* __wrap_fuse_session_new(fuse_args* arguments, const fuse_lowlevel_ops* operations, size_t size,
                                      void* context) {
  fuse_lowlevel_ops broken = *operations;
  broken.fsync = [](fuse_req_t request, fuse_ino_t, int, fuse_file_info*) { fuse_reply_err(request, 0); };
  static const fuse_lowlevel_ops sound = *operations;
  broken.open = [](fuse_req_t request, fuse_ino_t inode, fuse_file_info* file) {
    file->flags &= ~O_SYNC;
    sound.open(request, inode, file);
  };
  broken.write = [](fuse_req_t request, fuse_ino_t inode, const char* data, size_t bytes, off_t offset,
                    fuse_file_info* file) {
    file->flags &= ~O_SYNC;
    sound.write(request, inode, data, bytes, offset, file);
  };
  return __real_fuse_session_new(arguments, &broken, size, context);
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
