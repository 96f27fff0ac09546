#include "mounting/file_system.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "base/descriptor.h"
#include "mounting/file_system_types.h"
#include "mounting/fuse2fs.h"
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

std::string type_on_disk(const std::filesystem::path& disk, const std::optional<std::string>& wanted) {
  const DiskFormat format = probe_disk(disk);
  if (const std::optional<std::string>& found = format.file_system) {
    if (wanted && *wanted != *found && !(is_ext(*wanted) && is_ext(*found))) {
      throw InputError("the disk holds {}, not {}, and --fs formats only a blank disk", *found, *wanted);
    }
    return wanted.value_or(*found);
  }
  if (format.partition_table) {
    throw InputError(
        "the disk holds a {} partition table, and --fs takes only a file system on the whole disk; mount "
        "without --fs, then reach the partitions with 'losetup --find --show --partscan {}'",
        *format.partition_table, disk.string());
  }
  if (wanted) {
    return *wanted;
  }
  if (format.unreadable_superblock) {
    throw InputError(
        "the disk gives read errors where a superblock should be; name the file system with --fs-type, or "
        "mount without --fs and repair it with fsck");
  }
  throw InputError(
      "the disk holds data, but no known file system, and --fs formats only a blank disk; "
      "name its type with --fs-type, or mount without --fs to look at it");
}

// `last_options` are empty, or start with a comma.
void mount_through_loop(const std::filesystem::path& disk, const std::string& type,
                        const FileSystemPlan& plan, std::string_view last_options) {
  // Direct I/O is only for speed: it lets many requests be in flight. Turning it on later takes 20 ms.
  const ToolResult direct = try_tool({"losetup", "--find", "--show", "--direct-io=on", disk});
  const std::string loop =
      direct.output.empty() ? run_tool({"losetup", "--find", "--show", disk}) : direct.output;
  // Copies of a drive share their UUID, which XFS would refuse to have mounted twice.
  const std::string options = fmt::format("nosuid,nodev{}{}{}", type == "xfs" ? ",nouuid" : "",
                                          plan.choice.more_options(), last_options);
  const ToolResult mounted = try_tool({"mount", "-t", type, "-o", options, loop, plan.folder});
  // While it is in use, this only marks the device to go away with its file system.
  try_tool({"losetup", "--detach", loop});
  if (mounted.status != 0) {
    throw FileSystemRefused("cannot mount the disk's {} file system with the options {}: {}", type, options,
                            mounted.errors);
  }
}

std::string_view without_recovery(std::string_view type) {
  if (type == "btrfs") {
    return ",ro,rescue=nologreplay";
  }
  return type == "ext3" || type == "ext4" || type == "xfs" ? ",ro,norecovery" : ",ro";
}

// Even a read-only mount replays the journal, and the files that were synced last are only there.
void mount_worn_out_through_loop(const std::filesystem::path& disk, const std::string& type,
                                 const FileSystemPlan& plan) {
  if (plan.overlay != nullptr) {
    try {
      plan.overlay->divert_writes();
      mount_through_loop(disk, type, plan, ",ro");
      plan.overlay->refuse_writes();
      return;
    } catch (const FileSystemRefused& refusal) {
      plan.overlay->refuse_writes();
      spdlog::warn("{}; trying without recovery, which hides the latest files", refusal.what());
    }
  }
  mount_through_loop(disk, type, plan, without_recovery(type));
}

}  // namespace

bool kernel_mounts_file_systems() { return is_root(); }

void require_file_system_tools(const FileSystemChoice& choice) {
  require_mountable(choice.type.value_or("ext4"));
  require_tool("blkid", "util-linux");
  if (!is_root()) {
    require_tool("fuse2fs", "fuse2fs");
    require_tool("e2fsck", "e2fsprogs");
    return;
  }
  require_tool("losetup", "mount");
  if (::access("/dev/loop-control", R_OK | W_OK) != 0) {
    throw system_failure("as root, --fs needs loop devices: /dev/loop-control");
  }
}

void mount_file_system(const MountedDrive& mount, const FileSystemPlan& plan) {
  const std::optional<std::string>& wanted = plan.choice.type;
  const std::string type =
      wanted || plan.format ? wanted.value_or("ext4") : type_on_disk(mount.disk(), wanted);
  require_mountable(type);
  if (plan.format) {
    make_file_system(mount.disk(), type);
  }
  try {
    if (!is_root()) {
      mount_through_fuse2fs(mount, plan);
    } else if (plan.read_only) {
      mount_worn_out_through_loop(mount.disk(), type, plan);
    } else {
      mount_through_loop(mount.disk(), type, plan, "");
    }
  } catch (const FileSystemRefused&) {
    type_on_disk(mount.disk(), type);  // throws a better reason if there is one
    throw;
  }
  if (plan.read_only) {
    spdlog::warn("the drive is worn out, so its file system is read-only");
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
