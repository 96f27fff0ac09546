#include <spdlog/spdlog.h>

#include <memory>

#include "flashfuse/commands.h"
#include "mounting/drive_access.h"
#include "store/clone.h"

namespace flashfuse {
namespace {

struct CloneArguments {
  std::string where;
  std::string clone;
};

void save_before_clone(const MountedDrive& mount) {
  try {
    ask_mount(mount, AskSave{});
  } catch (const Failure& error) {
    spdlog::warn("{}; so the clone may lack writes that were not flushed", error.what());
  }
  if (!mount.file_systems().empty()) {
    spdlog::info(
        "the clone has what reached the disk, not what its file system still caches; 'sync' first for that");
  }
}

int clone_drive(const CloneArguments& arguments) {
  const FoundDrive source = find_drive(arguments.where);
  if (is_within(resolve_path(arguments.clone), resolve_path(source.folder))) {
    throw InputError("the clone {} is inside the drive directory {}; choose a separate directory",
                     arguments.clone, source.folder.string());
  }
  if (source.mount) {
    save_before_clone(*source.mount);
  }
  clone_store(source.folder, arguments.clone);
  return kExitDone;
}

}  // namespace

Command clone_command() {
  auto arguments = std::make_shared<CloneArguments>();
  return {
      .name = "clone",
      .summary = "Copy a drive with its wear and damage, mounted or not",
      .details =
          "The copy is of one moment, even while the drive is busy. On one file system the two share their\n"
          "data files, so a clone is quick and takes little room. Each then changes on its own.",
      .options = {argument("WHERE", "A drive directory, a mount point or an --fs directory",
                           arguments->where),
                  argument("NEW", "The clone's directory: new or empty", arguments->clone)},
      .examples = {{"flashfuse clone aged trial-1", "Experiment on a copy of an aged drive"},
                   {"flashfuse clone mnt evidence", "Keep the state of a mounted drive"}},
      .run = [arguments] { return clone_drive(*arguments); }};
}

}  // namespace flashfuse
