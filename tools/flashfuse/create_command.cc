#include <spdlog/spdlog.h>

#include "assembly/drive_folder.h"
#include "base/units.h"
#include "flashfuse/commands.h"
#include "flashfuse/drive_arguments.h"

namespace flashfuse {
namespace {

struct CreateArguments {
  std::string folder;
  DriveOptions drive;
};

int create_drive(const CreateArguments& arguments) {
  DriveFolder drive = DriveFolder::create(arguments.folder, arguments.drive);
  spdlog::info("created {}: {}, profile {}", arguments.folder, format_size(drive.device().capacity()),
               drive.device().health().profile);
  return kExitDone;
}

}  // namespace

Command create_command() {
  auto arguments = std::make_shared<CreateArguments>();
  return {
      .name = "create",
      .summary = "Make a new drive",
      .details =
          "The drive keeps every option given here. Its geometry, seed and starting wear can never change;\n"
          "other settings can be overridden for one mount.",
      .options = Options{argument("DRIVE", "A new or empty folder for the drive", arguments->folder)} +
                 drive_arguments(arguments->drive),
      .examples = {{"flashfuse create my-drive", "A new 1 GiB TLC drive"},
                   {"flashfuse create old-drive --size 256M --wear 2500..3000 --fill 80",
                    "A worn drive, mostly full"},
                   {"flashfuse create raw-drive --unprotected --set ecc.enabled=false",
                    "Every flipped bit reaches you"}},
      .run = [arguments] { return create_drive(*arguments); },
  };
}

}  // namespace flashfuse
