#include "torture/calls/open_call.h"

#include <sys/mman.h>
#include <sys/uio.h>

#include <algorithm>
#include <climits>
#include <cstdio>

namespace flashfuse::torture {
namespace {

// Other errors, such as a missing file, are part of a program's ordinary course.
bool is_error_of_drive(std::int64_t error) {
  return std::ranges::count(std::array{EIO, ENOSPC, EDQUOT, EROFS, EUCLEAN, EBADMSG}, error) > 0;
}

}  // namespace

OpenCall::OpenCall(const SystemCall& made, const KnownCall& known, const Watched& watched)
    : made_(made), known_(known), watched_(watched), tracee_(made.thread) {
  call.effect = known.effect;
  call.name = known.name;
  is_of_interest_ = locate();
  if (is_of_interest_ && call.effect != Effect::print) {
    describe_file();
    call.size_before = call.size;
  }
}

int OpenCall::descriptor(FileArguments file) const {
  return file.descriptor == kNoArgument ? AT_FDCWD : static_cast<int>(argument(file.descriptor));
}

std::filesystem::path OpenCall::handle_of(FileArguments file) const {
  return file.path == kNoArgument
             ? tracee_.open_file(descriptor(file))
             : tracee_.named_file(descriptor(file), tracee_.text_at(argument(file.path)));
}

// The device is not enough, since each btrfs subvolume has its own.
std::optional<std::string> OpenCall::path_on_drive(const std::filesystem::path& path, dev_t device) const {
  const std::string& root = watched_.root.native();
  if (path.native() == root || path.native().starts_with(root + "/")) {
    return path.lexically_relative(root).string();
  }
  return device == watched_.device ? std::optional(path.string()) : std::nullopt;
}

bool OpenCall::locate_open(const std::filesystem::path& handle) {
  std::error_code error;
  const std::filesystem::path target = std::filesystem::read_symlink(handle, error);
  is_hidden_ = error == std::errc::permission_denied;
  if (target == watched_.output && known_.effect == Effect::write) {
    call.effect = Effect::print;
    return true;
  }
  struct stat status {};
  if (!target.is_absolute() || ::stat(handle.c_str(), &status) != 0 || S_ISFIFO(status.st_mode)) {
    return false;
  }
  const std::optional<std::string> path = path_on_drive(target, status.st_dev);
  call.path = path.value_or("");
  return path.has_value();
}

bool OpenCall::locate_named(const std::filesystem::path& handle, std::string& path) {
  const Descriptor folder(handle.parent_path(), O_PATH);
  struct stat status {};
  if (!folder.is_open() || ::fstat(folder.number(), &status) != 0) {
    return false;
  }
  std::error_code ignored;
  const std::optional<std::string> found =
      path_on_drive(std::filesystem::read_symlink(fmt::format("/proc/self/fd/{}", folder.number()), ignored) /
                        handle.filename(),
                    status.st_dev);
  path = std::filesystem::path(found.value_or("")).lexically_normal();
  call.folder = found ? inode_of(handle.parent_path(), Links::follow) : Inode::none;
  return found.has_value();
}

bool OpenCall::locate() {
  if (known_.form == CallForm::sync_mapped) {
    const std::optional<Tracee::Mapped> mapped = tracee_.mapped_at(argument(0));
    if (!mapped) {
      return false;
    }
    handle_ = mapped->file;
    call.range = {ByteOffset{mapped->offset}, argument(1)};
    call.effect = (argument(2) & MS_SYNC) != 0 ? Effect::sync : Effect::other;
    return locate_named(handle_, call.path);
  }
  if (known_.file.descriptor == kNoArgument && known_.file.path == kNoArgument) {
    return true;
  }
  handle_ = handle_of(known_.file);
  if (known_.form == CallForm::map) {
    call.range = {ByteOffset{argument(5)}, argument(1)};
    return (argument(2) & PROT_WRITE) != 0 && locate_open(handle_);
  }
  if (known_.file.path == kNoArgument) {
    return locate_open(handle_);
  }
  if (known_.form == CallForm::open || known_.form == CallForm::open_how) {
    open_flags_ = known_.extra == kNoArgument     ? O_CREAT | O_TRUNC
                  : known_.form == CallForm::open ? argument(known_.extra)
                                                  : tracee_.value_at<std::uint64_t>(argument(known_.extra));
    locate_named(handle_, call.path);
    return true;  // a link may lead onto the drive or off it, which only the result shows
  }
  if (known_.form == CallForm::symlink) {
    call.from = tracee_.text_at(argument(0));
  } else if (known_.form == CallForm::rename) {
    locate_named(handle_of(known_.from), call.from);
    const bool swaps = known_.extra != kNoArgument && (argument(known_.extra) & RENAME_EXCHANGE) != 0;
    call.effect = swaps ? Effect::exchange : Effect::rename;
  }
  return locate_named(handle_, call.path);
}

bool OpenCall::describe_file() {
  const bool is_about_name =
      call.changes_names() && known_.form != CallForm::open && known_.form != CallForm::open_how;
  struct stat status {};
  if (::fstatat(AT_FDCWD, handle_.c_str(), &status, is_about_name ? AT_SYMLINK_NOFOLLOW : 0) != 0) {
    return false;
  }
  call.inode = inode_of(handle_, is_about_name ? Links::keep : Links::follow);
  call.mode = status.st_mode;
  call.owner = status.st_uid;
  call.group = status.st_gid;
  call.size = status.st_size;
  return true;
}

bool OpenCall::finish(std::int64_t result) {
  if (result < 0) {
    call.error = static_cast<int>(-result);
    return is_error_of_drive(-result) && (!call.path.empty() || call.effect == Effect::sync_all);
  }
  if (known_.form == CallForm::open || known_.form == CallForm::open_how) {
    return finish_open(static_cast<int>(result));
  }
  if (call.effect == Effect::print) {
    call.range.length = result;
    return result > 0;
  }
  if (call.effect != Effect::remove) {
    describe_file();
  }
  if (known_.form == CallForm::allocate) {
    finish_allocate();
  } else if (call.effect == Effect::write) {
    finish_write(known_.form == CallForm::clone ? call.size : result);
    return call.range.length > 0;
  }
  return true;
}

bool OpenCall::finish_open(int opened) {
  const bool existed = call.inode != Inode::none;
  handle_ = tracee_.open_file(opened);
  if (!locate_open(handle_) || !describe_file()) {
    return false;
  }
  if ((open_flags_ & O_TMPFILE) == O_TMPFILE) {
    call.path.clear();
    return true;
  }
  call.effect = existed ? Effect::resize : Effect::create;
  return !existed || ((open_flags_ & O_TRUNC) != 0 && call.size_before > 0);
}

void OpenCall::finish_write(std::uint64_t length) {
  const Tracee::OpenState state = tracee_.open_state(descriptor(known_.file));
  const std::uint64_t flags = known_.name == "pwritev2" ? argument(5) : 0;
  const bool appends = (state.flags & O_APPEND) != 0 || (flags & RWF_APPEND) != 0;
  std::uint64_t end = state.position;
  if (known_.form == CallForm::clone || (appends && known_.extra != kNoArgument)) {
    end = call.size;
  } else if (known_.form == CallForm::copy && known_.extra != kNoArgument && argument(known_.extra) != 0) {
    end = tracee_.value_at<std::uint64_t>(argument(known_.extra));
  } else if (known_.form != CallForm::copy && known_.extra != kNoArgument &&
             argument(known_.extra) != ~0ULL) {
    end = argument(known_.extra) + length;
  }
  call.range = {ByteOffset{end - std::min(end, length)}, length};
  call.is_synchronous = (state.flags & O_DSYNC) != 0 || (flags & (RWF_DSYNC | RWF_SYNC)) != 0;
  std::uint64_t given = 0;
  for (const ByteRange& buffer : buffers()) {
    given += buffer.length;
  }
  call.is_short = length < given;
}

void OpenCall::finish_allocate() {
  if ((argument(1) & ~std::uint64_t{FALLOC_FL_KEEP_SIZE}) != 0) {
    call.effect = Effect::write;  // it zeroes or moves data
    call.range = {ByteOffset{argument(2)}, argument(3)};
  } else if (call.size == call.size_before) {
    call.effect = Effect::other;
  }
}

std::vector<ByteRange> OpenCall::buffers() const {
  if (known_.form == CallForm::buffer) {
    return {{ByteOffset{argument(1)}, argument(2)}};
  }
  std::vector<ByteRange> found;
  for (std::uint64_t i = 0; known_.form == CallForm::vector && i < argument(2); ++i) {
    const auto part = tracee_.value_at<iovec>(argument(1) + i * sizeof(iovec));
    found.push_back({ByteOffset{reinterpret_cast<std::uintptr_t>(part.iov_base)}, part.iov_len});
  }
  return found;
}

std::string OpenCall::written() const {
  const std::uint64_t length = call.range.length;
  std::string bytes;
  for (const ByteRange& buffer : buffers()) {
    bytes += tracee_.bytes_at(raw(buffer.offset), std::min(buffer.length, length - bytes.size()));
  }
  std::error_code ignored;
  if (known_.from.descriptor != kNoArgument &&
      std::filesystem::is_regular_file(handle_of(known_.from), ignored)) {
    const std::uint64_t end = known_.form == CallForm::clone ? length
                              : argument(known_.from.descriptor + 1) != 0
                                  ? tracee_.value_at<std::uint64_t>(argument(known_.from.descriptor + 1))
                                  : tracee_.open_state(descriptor(known_.from)).position;
    bytes.resize(length);
    bytes.resize(std::max<ssize_t>(::pread(Descriptor(handle_of(known_.from), O_RDONLY).number(),
                                           bytes.data(), length, static_cast<off_t>(end - length)),
                                   0));
  }
  return bytes.size() == length ? bytes : "";
}

}  // namespace flashfuse::torture
