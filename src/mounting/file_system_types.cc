#include "mounting/file_system_types.h"

#include <unistd.h>

#include <array>
#include <vector>

#include "base/error.h"
#include "base/text.h"
#include "mounting/process.h"

namespace flashfuse {
namespace {

struct Signature {
  std::string_view type;
  std::uint64_t offset;
  std::string_view magic;
};

// The kernel's ext4 driver takes ext2 and ext3 too.
constexpr std::array kSignatures = {Signature{"xfs", 0, "XFSB"}, Signature{"ext4", 0x438, "\x53\xef"},
                                    Signature{"btrfs", 0x10040, "_BHRfS_M"}};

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

DiskFormat ask_blkid(const std::filesystem::path& disk) {
  const ToolResult probe = try_tool({"blkid", "--probe", "--output", "export", disk});
  DiskFormat format;
  for (const std::string_view line : split(probe.output, '\n')) {
    const std::string_view value = line.substr(line.find('=') + 1);
    if (line.starts_with("TYPE=")) {
      format.file_system = value;
    } else if (line.starts_with("PTTYPE=")) {
      format.partition_table = value;
    }
  }
  return format;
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

DiskFormat probe_disk(const std::filesystem::path& disk) {
  DiskFormat format = ask_blkid(disk);
  // blkid looks in dozens of places for other formats, and gives up at the first that cannot be read.
  for (const Signature& signature : kSignatures) {
    if (format.file_system || format.partition_table) {
      break;
    }
    const ToolResult read =
        try_tool({"dd", "if=" + disk.string(), "iflag=skip_bytes", fmt::format("skip={}", signature.offset),
                  fmt::format("bs={}", signature.magic.size()), "count=1", "status=none"});
    format.unreadable_superblock = format.unreadable_superblock || read.status != 0;
    if (read.output == signature.magic) {
      format.file_system = signature.type;
    }
  }
  return format;
}

}  // namespace flashfuse
