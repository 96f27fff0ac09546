#include "mounting/fuse2fs.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "base/error.h"
#include "mounting/folder_users.h"
#include "mounting/process.h"
#include "mounting/recovery_overlay.h"
#include "mounting/wait_until.h"

namespace flashfuse {

// The library that src/fuse2fs_preload builds.
std::string_view fuse2fs_preload_bytes();

namespace {

std::string escape_mount_option(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    escaped.append(letter == ',' || letter == '\\' ? "\\" : "").push_back(letter);
  }
  return escaped;
}

bool is_built_on_libfuse2() {
  const ToolResult version = try_tool({"fuse2fs", "-V"});
  return (version.output + version.errors).find("FUSE library version: 2.") != std::string::npos;
}

// Its default options, but with the disk's name escaped, and without the two that libfuse 3 rejects.
std::string fuse2fs_options(const MountedDrive& mount, ByteOffset start, const FileSystemPlan& plan,
                            bool read_only) {
  return fmt::format("no_default_opts,kernel_cache,subtype=ext4,attr_timeout=0{}{}{}{},offset={},fsname={}",
                     is_built_on_libfuse2() ? ",use_ino,big_writes" : "", plan.choice.more_options(),
                     read_only ? ",ro,norecovery" : "", plan.allow_other ? ",allow_other" : "", raw(start),
                     escape_mount_option(mount.disk_from(start)));
}

void start_fuse2fs(const MountedDrive& mount, ByteOffset start, const FileSystemPlan& plan, bool read_only) {
  const Descriptor library = memory_file(fuse2fs_preload_bytes());
  const std::string preload =
      fmt::format("LD_PRELOAD={}/{}", std::filesystem::canonical("/proc/self/fd").string(), library.number());
  const ToolResult mounted =
      try_tool({"env", preload, find_program("fuse2fs").value_or("fuse2fs"), mount.disk(), plan.folder, "-o",
                fuse2fs_options(mount, start, plan, read_only)});
  if (std::ranges::count(mount.file_systems(), plan.folder) == 0) {
    throw FileSystemRefused("fuse2fs cannot mount the disk: {} {}", mounted.output, mounted.errors);
  }
  if (mounted.errors.find("LD_PRELOAD") != std::string::npos) {
    spdlog::warn("fuse2fs will serve re-reads of its last eight blocks from a cache: {}", mounted.errors);
  }
}

void start_read_only(const MountedDrive& mount, ByteOffset start, const FileSystemPlan& plan) {
  if (plan.overlay != nullptr) {
    plan.overlay->divert_writes();
    try_tool({"e2fsck", "-p", "-E", "journal_only", mount.disk_from(start)});
    // fuse2fs refuses one that is marked as having errors, and a full repair may delete files that can be
    // read.
    try_tool({"debugfs", "-w", "-c", "-R", "set_super_value state 1", mount.disk_from(start)});
    plan.overlay->refuse_writes();
  }
  start_fuse2fs(mount, start, plan, true);
}

// fuse2fs keeps no journal, so a crash leaves work for e2fsck. On a clean file system this does nothing.
void repair_after_crash(const MountedDrive& mount, ByteOffset start) {
  // Read-ahead would go through the page cache, and read the flash twice.
  const ToolResult check = try_tool({"e2fsck", "-p", "-E", "readahead_kb=0", mount.disk_from(start)});
  if (check.status != 0) {
    spdlog::warn("e2fsck: {} {}", check.output, check.errors);
  }
}

}  // namespace

void mount_through_fuse2fs(const MountedDrive& mount, ByteOffset start, const FileSystemPlan& plan) {
  if (plan.read_only) {
    start_read_only(mount, start, plan);
    return;
  }
  if (!plan.format) {
    repair_after_crash(mount, start);
  }
  try {
    start_fuse2fs(mount, start, plan, false);
  } catch (const FileSystemRefused& refusal) {
    if (plan.format || plan.overlay == nullptr) {
      throw;
    }
    // The kernel would mount it, and fail only what touches the damage.
    start_read_only(mount, start, plan);
    spdlog::warn("{}", refusal.what());
    spdlog::warn(
        "the file system is damaged, so it is read-only; to repair it, mount without --fs and run 'e2fsck -f "
        "{}'",
        mount.disk_from(start));
  }
}

void stop_fuse2fs(const MountedDrive& mount) {
  const auto running = [&] {
    std::vector<Process> holders = processes_holding(mount.disk());
    std::erase_if(holders, [](const Process& process) { return process.name != "fuse2fs"; });
    return holders;
  };
  for (const Process& process : running()) {
    ::kill(process.id, SIGTERM);
  }
  wait_until(std::chrono::seconds(30), [&] { return running().empty(); });
}

}  // namespace flashfuse
