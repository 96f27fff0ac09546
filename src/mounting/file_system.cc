#include "mounting/file_system.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "base/descriptor.h"
#include "mounting/file_system_types.h"
#include "mounting/fuse2fs.h"
#include "mounting/loop_mount.h"
#include "mounting/process.h"
#include "mounting/recovery_overlay.h"

namespace flashfuse {
namespace {

bool is_root() { return ::geteuid() == 0; }

void require_mountable(std::string_view type) {
  if (!is_root() && !is_ext(type)) {
    throw InputError("only root can mount {}; other users have ext4, ext3 and ext2", type);
  }
}

// `last_options` are empty, or start with a comma.
void mount_through_loop(const std::filesystem::path& disk, const Volume& volume, const FileSystemPlan& plan,
                        std::string_view last_options) {
  // Copies of a drive share their UUID, which XFS would refuse to have mounted twice.
  mount_on_loop(disk, volume, plan.folder,
                fmt::format("nosuid,nodev{}{}{}", volume.type == "xfs" ? ",nouuid" : "",
                            plan.choice.more_options(), last_options));
}

std::string_view without_recovery(std::string_view type) {
  if (type == "btrfs") {
    return ",ro,rescue=nologreplay";
  }
  return type == "ext3" || type == "ext4" || type == "xfs" ? ",ro,norecovery" : ",ro";
}

// Even a read-only mount replays the journal, and the files that were synced last are only there.
void mount_worn_out_through_loop(const std::filesystem::path& disk, const Volume& volume,
                                 const FileSystemPlan& plan) {
  if (plan.overlay != nullptr) {
    try {
      plan.overlay->divert_writes();
      mount_through_loop(disk, volume, plan, ",ro");
      plan.overlay->refuse_writes();
      return;
    } catch (const FileSystemRefused& refusal) {
      plan.overlay->refuse_writes();
      spdlog::warn("{}; trying without recovery, which hides the latest files", refusal.what());
    }
  }
  mount_through_loop(disk, volume, plan, without_recovery(volume.type));
}

}  // namespace

bool kernel_mounts_file_systems() { return is_root(); }

void require_file_system_tools(const FileSystemChoice& choice) {
  require_mountable(choice.type.value_or("ext4"));
  if (!is_root()) {
    require_tool("fuse2fs", "fuse2fs");
    require_tool("e2fsck", "e2fsprogs");
    return;
  }
  require_tool("mount", "mount");
  if (::access("/dev/loop-control", R_OK | W_OK) != 0) {
    throw system_failure("as root, --fs needs loop devices: /dev/loop-control");
  }
}

void mount_file_system(const MountedDrive& mount, const FileSystemPlan& plan) {
  const Volume volume = plan.volume   ? *plan.volume
                        : plan.format ? volume_for_blank_disk(plan.choice)
                                      : find_volume(mount.disk(), plan.choice);
  require_mountable(volume.type);
  if (plan.format) {
    make_file_system(mount.disk(), volume.type);
  }
  if (!is_root()) {
    mount_through_fuse2fs(mount, volume.range.offset, plan);
  } else if (plan.read_only) {
    mount_worn_out_through_loop(mount.disk(), volume, plan);
  } else {
    mount_through_loop(mount.disk(), volume, plan, "");
  }
  if (plan.read_only) {
    spdlog::warn("the drive refuses writes, so its file system is read-only");
  }
}

ToolResult check_file_system(const MountedDrive& mount, const FileSystemChoice& choice,
                             std::vector<std::string> checker) {
  ByteRange range;
  try {
    range = find_volume(mount.disk(), choice).range;
  } catch (const InputError& error) {
    return {.status = kChildThrew, .errors = error.what()};
  }
  if (is_root() && range != ByteRange{}) {
    return try_tool_on_loop(checker, mount.disk(), range);
  }
  checker.push_back(mount.disk_from(range.offset));
  return try_tool(checker);
}

bool force_off_file_system(const MountedDrive& mount, const std::filesystem::path& folder) {
  if (std::ranges::count(mount.file_systems(), folder) == 0) {
    return false;
  }
  if (try_unmount(folder, WhenBusy::fail)) {
    spdlog::warn("{} is still in use; its users will get I/O errors", folder.string());
    try_tool({"sync", "--file-system", folder});
    shut_down_file_system(mount.disk(), folder);
    if (const auto reason = try_unmount(folder, WhenBusy::detach)) {
      spdlog::error("{}", *reason);
    }
    stop_fuse2fs(mount);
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
