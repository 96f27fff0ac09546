// Linked in front of libfuse, this answers each fsync without telling the drive.
#include <fuse_lowlevel.h>

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker chooses these names.
extern "C" {

decltype(fuse_session_new) __real_fuse_session_new;

fuse_session* __wrap_fuse_session_new(fuse_args* arguments, const fuse_lowlevel_ops* operations, size_t size,
                                      void* context) {
  fuse_lowlevel_ops broken = *operations;
  broken.fsync = [](fuse_req_t request, fuse_ino_t, int, fuse_file_info*) { fuse_reply_err(request, 0); };
  return __real_fuse_session_new(arguments, &broken, size, context);
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)
