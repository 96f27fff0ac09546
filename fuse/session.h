// The connection to the kernel: a libfuse session that is mounted while it lives.
#pragma once

#include <fuse_lowlevel.h>

#include <memory>

#include "base/address.h"
#include "fuse/mount_options.h"

namespace flashfuse {

class Session {
 public:
  enum class Received : std::uint8_t { request, nothing, unmounted };

  // `context` is what the operations get from fuse_req_userdata. Throws a Failure with libfuse's reason.
  Session(const MountOptions& options, const fuse_lowlevel_ops& operations, void* context);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  // Readable when a request waits.
  int descriptor() const { return fuse_session_fd(session_.get()); }

  // Passes one waiting request to its operation. Never blocks.
  Received dispatch_one();

  // Drops part of a file from the kernel's page cache. It waits for reads of that part, so call it from a
  // thread that does not answer them.
  void evict(fuse_ino_t inode, ByteRange range);

  // Whoever still has a file open gets errors from now on.
  void unmount();

 private:
  std::unique_ptr<fuse_session, decltype(&fuse_session_destroy)> session_;
  fuse_buf buffer_{};  // libfuse allocates its memory once, with malloc
  bool mounted_ = false;
};

}  // namespace flashfuse
