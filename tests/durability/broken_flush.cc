// Linked in front of libfuse, this answers each fsync without telling the drive, and hides O_SYNC from it.
#include <fcntl.h>
#include <fuse_lowlevel.h>

namespace {

const fuse_lowlevel_ops* broken_from(const fuse_lowlevel_ops* operations) {
  static const fuse_lowlevel_ops sound = *operations;
  static fuse_lowlevel_ops broken = sound;
  broken.fsync = [](fuse_req_t request, fuse_ino_t, int, fuse_file_info*) { fuse_reply_err(request, 0); };
  broken.open = [](fuse_req_t request, fuse_ino_t inode, fuse_file_info* file) {
    file->flags &= ~O_SYNC;
    sound.open(request, inode, file);
  };
  broken.write = [](fuse_req_t request, fuse_ino_t inode, const char* data, size_t bytes, off_t offset,
                    fuse_file_info* file) {
    file->flags &= ~O_SYNC;
    sound.write(request, inode, data, bytes, offset, file);
  };
  return &broken;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker chooses these names.
extern "C" {
#ifdef fuse_session_new  // a macro, from libfuse 3.17 on
decltype(fuse_session_new_versioned) __real_fuse_session_new_versioned;

fuse_session* __wrap_fuse_session_new_versioned(fuse_args* arguments, const fuse_lowlevel_ops* operations,
                                                size_t size, libfuse_version* version, void* context) {
  return __real_fuse_session_new_versioned(arguments, broken_from(operations), size, version, context);
}
#else
decltype(fuse_session_new) __real_fuse_session_new;

fuse_session* __wrap_fuse_session_new(fuse_args* arguments, const fuse_lowlevel_ops* operations, size_t size,
                                      void* context) {
  return __real_fuse_session_new(arguments, broken_from(operations), size, context);
}
#endif
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
