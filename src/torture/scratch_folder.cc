#include "torture/scratch_folder.h"

#include <spdlog/spdlog.h>

#include <cstdlib>

#include "base/descriptor.h"
#include "mounting/file_system.h"

namespace flashfuse::torture {

std::filesystem::path make_temporary_folder(std::string_view prefix) {
  std::string name = resolve_path(std::filesystem::temp_directory_path()) / fmt::format("{}-XXXXXX", prefix);
  if (::mkdtemp(name.data()) == nullptr) {
    throw system_failure("cannot make a temporary folder like {}", name);
  }
  std::filesystem::permissions(name, std::filesystem::perms{0711});
  return name;
}

ScratchFolder::~ScratchFolder() {
  try {
    for (const MountedDrive& left : mounted_drives()) {
      if (is_within(left.mount_point, path_)) {
        for (const std::filesystem::path& folder : left.file_systems()) {
          try_unmount(folder, WhenBusy::detach);
        }
        try_unmount(left.mount_point, WhenBusy::detach);
      }
    }
    std::filesystem::remove_all(path_);
  } catch (const std::exception& error) {
    spdlog::error("{}", error.what());
  }
}

}  // namespace flashfuse::torture
