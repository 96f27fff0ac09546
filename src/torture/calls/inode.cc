#include "torture/calls/inode.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>

#include "base/random.h"

namespace flashfuse::torture {

// A short file handle holds the inode's number and its generation. btrfs has long ones, and reuses no number.
Inode inode_of(const std::filesystem::path& path, Links links) {
  constexpr unsigned kShortHandle = 12;
  alignas(file_handle) std::array<unsigned char, sizeof(file_handle) + kShortHandle> room{};
  auto* const handle = reinterpret_cast<file_handle*>(room.data());
  handle->handle_bytes = kShortHandle;
  const bool follows = links == Links::follow;
  if (int mount = 0;
      ::name_to_handle_at(AT_FDCWD, path.c_str(), handle, &mount, follows ? AT_SYMLINK_FOLLOW : 0) == 0) {
    std::uint64_t hash = 0;
    for (const unsigned char byte : room) {
      hash = derive_seed(hash, byte);
    }
    return Inode{hash};
  }
  struct stat status {};
  ::fstatat(AT_FDCWD, path.c_str(), &status, follows ? 0 : AT_SYMLINK_NOFOLLOW);
  return Inode{status.st_ino};
}

}  // namespace flashfuse::torture
