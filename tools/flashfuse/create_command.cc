#include <spdlog/spdlog.h>

#include <algorithm>

#include "assembly/creation_guard.h"
#include "assembly/disk_image.h"
#include "base/byte_ranges.h"
#include "base/units.h"
#include "flashfuse/commands.h"
#include "flashfuse/drive_arguments.h"
#include "mounting/disk_probe.h"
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

// When the program that feeds a pipe fails, the pipe just ends. A file may have been cut short on purpose.
void require_whole(const DiskImage& image) {
  const std::uint64_t described = end_of_partitions(image.start());
  if (described <= image.size().value_or(described)) {
    return;
  }
  const std::string problem = fmt::format("{} ends at byte {}, but its partitions reach to byte {}",
                                          image.name(), *image.size(), described);
  if (image.came_from_pipe()) {
    throw InputError("{}; no drive was made", problem);
  }
  spdlog::warn("{}", problem);
}

int create_from_image(const CreateArguments& arguments) {
  DiskImage image(*arguments.image);
  image.stop_on(block_signals({SIGINT, SIGTERM, SIGHUP}));
  CreationGuard creations;
  creations.make_folder(arguments.folder);
  if (arguments.image == "-" && !states_size(arguments.drive) && !image.size() &&
      RocksStore::is_vacant(arguments.folder)) {
    image.spool(arguments.folder);
  }
  std::uint64_t written = 0;
  DriveFolder drive =
      DriveFolder::create(arguments.folder, sized_for(image, arguments.drive), [&](Device& device) {
        written = image.copy_to(device);
        require_whole(image);
      });
  creations.keep();
  announce_creation(arguments, drive);
  spdlog::info("wrote {} of {}", format_size(written), image.name());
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
      .options =
          Options{argument("DRIVE", "A new or empty directory for the drive", arguments->folder),
                  option("--from", "IMAGE",
                         "Start with this raw disk image (- is standard input), and by default its size",
                         arguments->image)} +
          drive_arguments(arguments->drive),
      .examples = {{"flashfuse create my-drive", "A new 1 GiB TLC drive"},
                   {"flashfuse create old-drive --size 256M --wear 2500..3000 --fill 80",
                    "A worn drive, mostly full"},
                   {"flashfuse create copy --from disk.img --wear 2500",
                    "Your own disk image, on worn flash"},
                   {"xz -dc pi.img.xz | flashfuse create pi --from -",
                    "A compressed image, partitions and all"},
                   {"flashfuse create raw-drive --unprotected --set ecc.enabled=false",
                    "Every flipped bit reaches you"}},
      .run = [arguments] { return create_drive(*arguments); },
  };
}

}  // namespace flashfuse
