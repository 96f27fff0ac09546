#include "base/error.h"
#include "flashfuse/commands.h"
#include "mounting/unmount.h"

namespace flashfuse {
namespace {

struct UnmountArguments {
  std::string where;
  bool force = false;
};

int unmount_at(const UnmountArguments& arguments) {
  const std::optional<MountedDrive> mount = find_mounted_drive(resolve_path(arguments.where));
  if (!mount) {
    throw InputError("no flashfuse drive is mounted at {}", arguments.where);
  }
  unmount_drive(*mount, arguments.force ? WhenBusy::detach : WhenBusy::fail);
  return kExitDone;
}

}  // namespace

Command unmount_command() {
  auto arguments = std::make_shared<UnmountArguments>();
  return {
      .name = "unmount",
      .summary = "Unmount a drive, or clean up after a killed mount",
      .details =
          "The --fs file system is also unmounted. The command returns once the store is closed. "
          "A mount that is in\n"
          "use is left as it is, and its user is named.",
      .options = {argument("MOUNTPOINT", "The mount point, the drive's directory or the --fs directory",
                           arguments->where),
                  flag("--force", "Unmount it cleanly even if it is in use; its users get I/O errors",
                       arguments->force)},
      .examples = {{"flashfuse unmount mnt", "Unmount the drive at mnt"},
                   {"flashfuse unmount --force mnt", "After a test that may have left files open"}},
      .run = [arguments] { return unmount_at(*arguments); },
  };
}

}  // namespace flashfuse
