#include "fuse/session.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>

#include <array>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "base/error.h"
#include "base/text.h"

namespace flashfuse {
namespace {

void log_libfuse_message(fuse_log_level /*level*/, const char* format, va_list arguments) {
  std::array<char, 512> message{};
  std::vsnprintf(message.data(), message.size(), format, arguments);
  spdlog::warn("{}", trim(message.data()));
}

fuse_session* new_session(const MountOptions& options, const fuse_lowlevel_ops& operations, void* context) {
  fuse_set_log_func(log_libfuse_message);
  char* list = nullptr;
  fuse_opt_add_opt(&list, fmt::format("-osubtype={}", kMountSubtype).c_str());
  fuse_opt_add_opt_escaped(&list, ("fsname=" + options.drive.string()).c_str());
  if (options.allow_other) {
    fuse_opt_add_opt(&list, "allow_other");
  }
  fuse_args arguments = FUSE_ARGS_INIT(0, nullptr);
  fuse_opt_add_arg(&arguments, "flashfuse");
  fuse_opt_add_arg(&arguments, list);
  fuse_session* session = fuse_session_new(&arguments, &operations, sizeof operations, context);
  fuse_opt_free_args(&arguments);
  std::free(list);
  return session;
}

}  // namespace

Session::Session(const MountOptions& options, const fuse_lowlevel_ops& operations, void* context)
    : session_(new_session(options, operations, context), fuse_session_destroy) {
  if (!session_ || fuse_session_mount(session_.get(), options.mount_point.c_str()) != 0) {
    throw Failure("FUSE refused to mount at {}", options.mount_point.string());
  }
  mounted_ = true;
  ::fcntl(descriptor(), F_SETFL, ::fcntl(descriptor(), F_GETFL) | O_NONBLOCK);
}

Session::~Session() {
  unmount();
  std::free(buffer_.mem);
}

Session::Received Session::dispatch_one() {
  const int result = fuse_session_receive_buf(session_.get(), &buffer_);
  if (result > 0) {
    fuse_session_process_buf(session_.get(), &buffer_);
    return Received::request;
  }
  if (result == -EAGAIN || result == -EINTR) {
    return Received::nothing;
  }
  if (result == 0 || result == -ECONNABORTED) {
    return Received::unmounted;
  }
  throw Failure("cannot read from /dev/fuse: {}", std::strerror(-result));
}

void Session::evict(fuse_ino_t inode, ByteRange range) {
  fuse_lowlevel_notify_inval_inode(session_.get(), inode, static_cast<off_t>(raw(range.offset)),
                                   static_cast<off_t>(range.length));
}

void Session::unmount() {
  if (std::exchange(mounted_, false)) {
    fuse_session_unmount(session_.get());
  }
}

}  // namespace flashfuse
