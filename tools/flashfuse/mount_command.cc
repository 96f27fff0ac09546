#include "flashfuse/commands.h"
#include "flashfuse/mount_arguments.h"
#include "mounting/server.h"

namespace flashfuse {
namespace {

struct MountArguments {
  std::string drive;
  std::string mount_point;
  bool foreground = false;
  MountRequest request;
};

int mount_drive(MountArguments& arguments) {
  MountRequest& request = arguments.request;
  request.mount.drive = arguments.drive;
  request.mount.mount_point = arguments.mount_point;
  prepare(request);
  if (arguments.foreground) {
    return serve(request, [] {});
  }
  serve_in_background(request, Lifetime::until_unmounted);
  return kExitDone;
}

}  // namespace

Command mount_command() {
  auto arguments = std::make_shared<MountArguments>();
  return {
      .name = "mount",
      .summary = "Mount a drive, creating it if it is missing",
      .details =
          "MOUNTPOINT then holds disk (the virtual disk), status.json and control. The command returns once\n"
          "the disk is usable, and the log goes to DRIVE/mount.log. Settings other than the geometry, seed "
          "and\n"
          "starting wear apply to this mount only.",
      .options = Options{argument("DRIVE", "The drive's directory", arguments->drive),
                         argument("MOUNTPOINT", "Where the disk appears; created if it is missing",
                                  arguments->mount_point),
                         flag("--foreground", "Run until unmounted or interrupted, and log to standard error",
                              arguments->foreground)} +
                 mount_arguments(arguments->request),
      .examples = {{"flashfuse mount my-drive mnt", "A raw disk at mnt/disk"},
                   {"flashfuse mount my-drive mnt --fs files", "With ext4 on it at files/"},
                   {"flashfuse mount pi mnt --fs files --partition 2",
                    "The second partition of an imported image"},
                   {"flashfuse mount my-drive mnt --unprotected --accelerate 1000",
                    "Get read-disturb errors quickly"}},
      .run = [arguments] { return mount_drive(*arguments); },
  };
}

}  // namespace flashfuse
