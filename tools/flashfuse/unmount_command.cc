#include "base/error.h"
#include "flashfuse/commands.h"
#include "mounting/unmount.h"

namespace flashfuse {
namespace {

int unmount_at(const std::string& where) {
  const std::optional<MountedDrive> mount = find_mounted_drive(resolve_path(where));
  if (!mount) {
    throw InputError("no flashfuse drive is mounted at {}", where);
  }
  unmount_drive(*mount);
  return kExitDone;
}

}  // namespace

Command unmount_command() {
  auto where = std::make_shared<std::string>();
  return {
      .name = "unmount",
      .summary = "Unmount a drive, or clean up after a killed mount",
      .details =
          "The --fs file system is also unmounted. The command returns once the store is closed. "
          "A mount that is in\n"
          "use is left as it is, and its user is named.",
      .options = {argument("MOUNTPOINT", "The mount point, the drive's directory or the --fs directory",
                           *where)},
      .examples = {{"flashfuse unmount mnt", "Unmount the drive at mnt"}},
      .run = [where] { return unmount_at(*where); },
  };
}

}  // namespace flashfuse
