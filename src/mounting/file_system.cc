#include "mounting/file_system.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "base/descriptor.h"
#include "mounting/process.h"

namespace flashfuse {
namespace {

bool is_root() { return ::geteuid() == 0; }

void format_ext4(const std::filesystem::path& disk) {
  // A blank disk reads as zeros, so there is nothing to clear now, nor in the background later.
  run_tool({"mkfs.ext4", "-q", "-b", "4096", "-m", "0", "-E",
            fmt::format("nodiscard,assume_storage_prezeroed=1,root_owner={}:{}", ::geteuid(), ::getegid()),
            disk});
}

std::string file_system_type(const std::filesystem::path& disk) {
  const ToolResult probe = try_tool({"blkid", "--probe", "--output", "value", "--match-tag", "TYPE", disk});
  if (probe.output.empty()) {
    throw InputError(
        "the disk holds data, but no readable file system, and --fs formats only a blank disk; "
        "mount it without --fs to look at it, or to run mkfs yourself");
  }
  return probe.output;
}

void mount_through_loop(const std::filesystem::path& disk, const std::string& type,
                        const FileSystemPlan& plan) {
  const std::string loop = run_tool({"losetup", "--find", "--show", disk});
  try_tool({"losetup", "--direct-io=on", loop});  // only for speed: it lets many requests be in flight
  std::string options = "nosuid,nodev";
  if (plan.read_only) {
    options += type == "btrfs" ? ",ro,nologreplay" : ",ro,norecovery";
  }
  const ToolResult mounted = try_tool({"mount", "-t", type, "-o", options, loop, plan.folder});
  // While it is in use, this only marks the device to go away with its file system.
  try_tool({"losetup", "--detach", loop});
  if (mounted.status != 0) {
    throw Failure("cannot mount the disk's {} file system: {}", type, mounted.errors);
  }
}

std::string escape_mount_option(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    escaped.append(letter == ',' || letter == '\\' ? "\\" : "").push_back(letter);
  }
  return escaped;
}

void mount_through_fuse2fs(const MountedDrive& mount, const std::string& type, const FileSystemPlan& plan) {
  if (!type.starts_with("ext")) {
    throw InputError("the disk holds {}, which only root can mount", type);
  }
  if (!plan.format && !plan.read_only) {
    // fuse2fs keeps no journal, so a crash leaves work for e2fsck. On a clean file system this does nothing.
    if (const ToolResult check = try_tool({"e2fsck", "-p", mount.disk()}); check.status != 0) {
      spdlog::warn("e2fsck: {} {}", check.output, check.errors);
    }
  }
  // Its default options, but with the disk's name escaped.
  const std::string options =
      fmt::format("no_default_opts,kernel_cache,subtype=ext4,use_ino,attr_timeout=0,big_writes,fsname={}{}{}",
                  escape_mount_option(mount.disk().string()), plan.read_only ? ",ro,norecovery" : "",
                  plan.allow_other ? ",allow_other" : "");
  const ToolResult mounted = try_tool({"fuse2fs", mount.disk(), plan.folder, "-o", options});
  if (std::ranges::count(mount.file_systems(), plan.folder) == 0) {
    throw Failure("fuse2fs cannot mount the disk: {} {}", mounted.output, mounted.errors);
  }
}

}  // namespace

void require_file_system_tools() {
  require_tool("mkfs.ext4", "e2fsprogs");
  require_tool("blkid", "util-linux");
  if (!is_root()) {
    require_tool("fuse2fs", "fuse2fs");
    return;
  }
  require_tool("losetup", "mount");
  if (::access("/dev/loop-control", R_OK | W_OK) != 0) {
    throw system_failure("as root, --fs needs loop devices: /dev/loop-control");
  }
}

void mount_file_system(const MountedDrive& mount, const FileSystemPlan& plan) {
  if (plan.format) {
    format_ext4(mount.disk());
  }
  const std::string type = plan.format ? "ext4" : file_system_type(mount.disk());
  if (is_root()) {
    mount_through_loop(mount.disk(), type, plan);
  } else {
    mount_through_fuse2fs(mount, type, plan);
  }
}

bool force_off_file_system(const MountedDrive& mount, const std::filesystem::path& folder) {
  if (std::ranges::count(mount.file_systems(), folder) == 0) {
    return false;
  }
  if (try_unmount(folder, WhenBusy::fail)) {
    spdlog::warn("{} is still in use; its users will get I/O errors", folder.string());
    try_tool({"sync", "--file-system", folder});
    if (const auto reason = try_unmount(folder, WhenBusy::detach)) {
      spdlog::error("{}", *reason);
    }
  }
  return true;
}

std::optional<std::string> try_unmount(const std::filesystem::path& folder, WhenBusy when_busy) {
  std::vector<std::string> words{"fusermount3", "-u"};
  if (is_root()) {
    words = {"umount", "--no-canonicalize", "--internal-only"};
  }
  if (when_busy == WhenBusy::detach) {
    words.emplace_back(is_root() ? "--lazy" : "-z");
  }
  words.push_back(folder);
  const ToolResult result = try_tool(words);
  return result.status == 0 ? std::nullopt : std::optional(result.errors);
}

}  // namespace flashfuse
