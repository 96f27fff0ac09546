#include "mounting/file_system_types.h"

#include <unistd.h>

#include <vector>

#include "base/error.h"
#include "base/text.h"
#include "mounting/process.h"

namespace flashfuse {
namespace {

// A blank disk reads as zeros, so there is nothing to discard or clear now, nor in the background later.
std::vector<std::string> mkfs_command(std::string_view type) {
  if (is_ext(type)) {
    require_tool(fmt::format("mkfs.{}", type), "e2fsprogs");
    return {fmt::format("mkfs.{}", type),
            "-q",
            "-b",
            "4096",
            "-m",
            "0",
            "-O",
            "^orphan_file",  // Debian 13's default: 2 MiB in which one lost page stops the mount
            "-E",
            fmt::format("nodiscard,assume_storage_prezeroed=1,root_owner={}:{}", ::geteuid(), ::getegid())};
  }
  if (type == "xfs") {
    require_tool("mkfs.xfs", "xfsprogs");
    return {"mkfs.xfs", "-q", "-K"};
  }
  if (type == "btrfs") {
    require_tool("mkfs.btrfs", "btrfs-progs");
    return {"mkfs.btrfs", "--quiet", "--nodiscard"};
  }
  throw InputError(
      "a blank disk can be given ext4, ext3, ext2, xfs or btrfs, not '{}'; "
      "for another type, mount without --fs and run mkfs yourself",
      type);
}

}  // namespace

void make_file_system(const std::filesystem::path& disk, std::string_view type) {
  std::vector<std::string> words = mkfs_command(type);
  words.push_back(disk);
  if (const ToolResult made = try_tool(words); made.status != 0) {
    // mkfs.xfs follows its reason with a page of usage.
    throw Failure("{} failed: {}", words.front(), trim(made.errors.substr(0, made.errors.find("Usage:"))));
  }
}

}  // namespace flashfuse
