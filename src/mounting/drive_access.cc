#include "mounting/drive_access.h"

#include <spdlog/spdlog.h>
#include <sys/xattr.h>

#include <array>
#include <climits>

#include "assembly/drive_folder.h"
#include "base/descriptor.h"
#include "base/text.h"

namespace flashfuse {
namespace {

constexpr const char* kDriveAttribute = "user.flashfuse.drive";

std::filesystem::path drive_behind(const std::filesystem::path& where) {
  std::array<char, PATH_MAX + 1> drive{};
  if (::getxattr(where.c_str(), kDriveAttribute, drive.data(), PATH_MAX) <= 0 ||
      RocksStore::is_drive(where)) {
    return where;
  }
  spdlog::info("nothing is mounted at {}; using its last drive, {}", where.string(), drive.data());
  return drive.data();
}

}  // namespace

std::string ask_mount(const MountedDrive& mount, const ControlRequest& request) {
  const std::filesystem::path path = mount.mount_point / kControlName;
  const Descriptor control(path, O_RDWR);
  if (!control.is_open() && errno == EACCES) {
    throw Failure("permission denied: another user mounted {}, without --allow-other",
                  mount.mount_point.string());
  }
  if (!control.is_open()) {
    throw system_failure("cannot open {}", path.string());
  }
  const std::string line = format_control(request);
  const int error = ::write(control.number(), line.data(), line.size()) < 0 ? errno : 0;
  if (error != 0 && error != EINVAL && error != EIO) {
    throw system_failure("cannot write to {}", path.string());
  }
  std::string answer = control.read_to_end();
  if (error == EINVAL) {
    throw InputError("{}", trim(answer));
  }
  if (error == EIO) {
    throw Failure("{}", trim(answer));
  }
  return answer;
}

void remember_drive(const MountedDrive& mount) {
  const std::string& drive = mount.drive.native();
  ::setxattr(mount.mount_point.c_str(), kDriveAttribute, drive.data(), drive.size(), 0);
}

FoundDrive find_drive(const std::filesystem::path& where) {
  const std::optional<MountedDrive> named = find_mounted_drive(resolve_path(where));
  if (named && named->is_alive()) {
    return {named->drive, named};
  }
  if (named) {
    spdlog::warn("the mount at {0} was killed; 'flashfuse unmount {0}' clears it",
                 named->mount_point.string());
  }
  const std::filesystem::path drive = named ? named->drive : drive_behind(where);
  if (const auto elsewhere = find_mounted_drive(resolve_path(drive)); elsewhere && elsewhere->is_alive()) {
    return {elsewhere->drive, elsewhere};
  }
  return {drive, std::nullopt};
}

DriveAccess::DriveAccess(const std::filesystem::path& where, Purpose purpose) {
  const FoundDrive found = find_drive(where);
  mount_ = found.mount;
  path_ = found.folder;
  if (!mount_) {
    folder_ =
        std::make_unique<DriveFolder>(purpose == Purpose::change ? DriveFolder::open(found.folder)
                                                                 : DriveFolder::open_read_only(found.folder));
  }
}

DriveAccess::~DriveAccess() = default;

std::string DriveAccess::ask(const ControlRequest& request) {
  return mount_ ? ask_mount(*mount_, request)
                : answer_control(request, folder_->device(), Instant{}, nullptr);
}

}  // namespace flashfuse
