#include <spdlog/spdlog.h>

#include <algorithm>

#include "assembly/creation_guard.h"
#include "assembly/disk_image.h"
#include "base/byte_ranges.h"
#include "base/units.h"
#include "flashfuse/commands.h"
#include "flashfuse/drive_arguments.h"
#include "mounting/process.h"
#include "replay/virtual_replay.h"

namespace flashfuse {
namespace {

struct CreateArguments {
  std::string folder;
  std::optional<std::string> image;
  DriveOptions drive;
};

void announce_creation(const CreateArguments& arguments, DriveFolder& drive) {
  spdlog::info("created {}: {}, profile {}", arguments.folder, format_size(drive.device().capacity()),
               drive.device().health().profile);
}

// A partition table keeps its backup in the last sector, so the drive is as near the image's size as can be.
DriveOptions sized_for(const DiskImage& image, DriveOptions options) {
  if (image.size() && !states_size(options)) {
    options.size = std::to_string(std::max(rounded_out({{}, *image.size()}, 4 * kKiB).length, kMiB));
  }
  return options;
}

int create_from_image(const CreateArguments& arguments) {
  DiskImage image(*arguments.image);
  // A drive with half of the image would pass for a whole one.
  const sigset_t stops = block_signals({SIGINT, SIGTERM, SIGHUP});
  CreationGuard creations;
  DriveFolder drive = creations.create(arguments.folder, sized_for(image, arguments.drive));
  const std::uint64_t written = image.copy_to(drive.device(), [&] {
    if (const timespec no_wait{}; ::sigtimedwait(&stops, nullptr, &no_wait) > 0) {
      throw Failure("interrupted; no drive was made");
    }
  });
  creations.keep();
  announce_creation(arguments, drive);
  spdlog::info("wrote {} of {}", format_size(written), *arguments.image);
  return kExitDone;
}

int create_drive(const CreateArguments& arguments) {
  if (arguments.image) {
    return create_from_image(arguments);
  }
  DriveFolder drive = DriveFolder::create(arguments.folder, arguments.drive);
  announce_creation(arguments, drive);
  return kExitDone;
}

}  // namespace

Command create_command() {
  auto arguments = std::make_shared<CreateArguments>();
  return {
      .name = "create",
      .summary = "Create a new drive",
      .details =
          "The drive keeps every option given here. Its geometry, seed and starting wear can never change;\n"
          "other settings can be overridden for one mount.",
      .options = Options{argument("DRIVE", "A new or empty directory for the drive", arguments->folder),
                         option("--from", "IMAGE",
                                "Start with the contents of this raw disk image, and by default its size",
                                arguments->image)} +
                 drive_arguments(arguments->drive),
      .examples = {{"flashfuse create my-drive", "A new 1 GiB TLC drive"},
                   {"flashfuse create old-drive --size 256M --wear 2500..3000 --fill 80",
                    "A worn drive, mostly full"},
                   {"flashfuse create copy --from disk.img --wear 2500",
                    "Your own disk image, on worn flash"},
                   {"flashfuse create raw-drive --unprotected --set ecc.enabled=false",
                    "Every flipped bit reaches you"}},
      .run = [arguments] { return create_drive(*arguments); },
  };
}

}  // namespace flashfuse
