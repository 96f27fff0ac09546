#include "mounting/fuse2fs.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "base/error.h"
#include "mounting/process.h"

namespace flashfuse {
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
std::string fuse2fs_options(const MountedDrive& mount, const FileSystemPlan& plan) {
  return fmt::format("no_default_opts,kernel_cache,subtype=ext4,attr_timeout=0{}{}{}{},fsname={}",
                     is_built_on_libfuse2() ? ",use_ino,big_writes" : "", plan.choice.more_options(),
                     plan.read_only ? ",ro,norecovery" : "", plan.allow_other ? ",allow_other" : "",
                     escape_mount_option(mount.disk().string()));
}

}  // namespace

void mount_through_fuse2fs(const MountedDrive& mount, const FileSystemPlan& plan) {
  if (!plan.format && !plan.read_only) {
    // fuse2fs keeps no journal, so a crash leaves work for e2fsck. On a clean file system this does nothing.
    if (const ToolResult check = try_tool({"e2fsck", "-p", mount.disk()}); check.status != 0) {
      spdlog::warn("e2fsck: {} {}", check.output, check.errors);
    }
  }
  const ToolResult mounted =
      try_tool({"fuse2fs", mount.disk(), plan.folder, "-o", fuse2fs_options(mount, plan)});
  if (std::ranges::count(mount.file_systems(), plan.folder) == 0) {
    throw FileSystemRefused("fuse2fs cannot mount the disk: {} {}", mounted.output, mounted.errors);
  }
}

}  // namespace flashfuse
