#include "mounting/mount_table.h"

#include <sys/vfs.h>

#include <algorithm>
#include <array>
#include <climits>
#include <fstream>

#include "base/error.h"
#include "base/text.h"
#include "fuse/mount_options.h"

namespace flashfuse {
namespace {

struct MountLine {
  std::filesystem::path folder;
  std::string type;
  std::string source;
};

// The table writes blanks and backslashes as a backslash and three octal digits.
std::string unescape_octal(std::string_view field) {
  std::string text;
  for (std::size_t i = 0; i < field.size(); ++i) {
    if (field[i] == '\\' && i + 3 < field.size()) {
      text += static_cast<char>((field[i + 1] - '0') * 64 + (field[i + 2] - '0') * 8 + (field[i + 3] - '0'));
      i += 3;
    } else {
      text += field[i];
    }
  }
  return text;
}

std::vector<MountLine> read_mount_table() {
  std::vector<MountLine> table;
  std::ifstream file("/proc/self/mounts");
  for (std::string line; std::getline(file, line);) {
    const std::vector<std::string_view> fields = split(line, ' ');
    if (fields.size() >= 3) {
      table.push_back({unescape_octal(fields[1]), std::string(fields[2]), unescape_octal(fields[0])});
    }
  }
  std::ranges::reverse(table);
  return table;
}

}  // namespace

std::filesystem::path resolve_path(const std::filesystem::path& path) {
  if (path.empty()) {
    throw InputError("a path is empty");
  }
  const std::filesystem::path whole = std::filesystem::absolute(path);
  std::array<char, PATH_MAX> real{};
  if (::realpath(whole.c_str(), real.data()) != nullptr) {
    return real.data();
  }
  const std::filesystem::path parent = resolve_path(whole.parent_path());
  const std::filesystem::path name = whole.filename();
  if (name == "..") {
    return parent.parent_path();
  }
  return name.empty() || name == "." ? parent : parent / name;
}

bool is_within(const std::filesystem::path& path, const std::filesystem::path& folder) {
  return std::mismatch(folder.begin(), folder.end(), path.begin(), path.end()).first == folder.end();
}

std::filesystem::path MountedDrive::disk() const { return mount_point / kDiskName; }

std::vector<std::filesystem::path> MountedDrive::loop_devices() const {
  std::vector<std::filesystem::path> devices;
  std::error_code ignored;
  for (const auto& device : std::filesystem::directory_iterator("/sys/block", ignored)) {
    std::ifstream file(device.path() / "loop/backing_file");
    std::string backing;
    std::getline(file, backing, '\0');
    if (backing == disk().string() + "\n" || backing == disk().string() + " (deleted)\n") {
      devices.push_back("/dev" / device.path().filename());
    }
  }
  return devices;
}

std::vector<std::filesystem::path> MountedDrive::file_systems() const {
  const std::vector<std::filesystem::path> loops = loop_devices();
  std::vector<std::filesystem::path> folders;
  for (const MountLine& line : read_mount_table()) {
    const auto is_source = [&](const std::filesystem::path& loop) {
      return line.source == loop.string() || line.source.starts_with(loop.string() + "p");  // or a partition
    };
    if (line.source == disk().string() || std::ranges::any_of(loops, is_source)) {
      folders.push_back(line.folder);
    }
  }
  return folders;
}

bool MountedDrive::is_alive() const {
  struct statfs usage {};
  return ::statfs(mount_point.c_str(), &usage) == 0 || (errno != ENOTCONN && errno != ECONNABORTED);
}

std::vector<MountedDrive> mounted_drives() {
  std::vector<MountedDrive> drives;
  for (const MountLine& line : read_mount_table()) {
    if (line.type == fmt::format("fuse.{}", kMountSubtype)) {
      drives.push_back({line.source, line.folder});
    }
  }
  return drives;
}

std::optional<MountedDrive> find_mounted_drive(const std::filesystem::path& where) {
  for (const MountedDrive& mount : mounted_drives()) {
    if (mount.mount_point == where || mount.drive == where ||
        std::ranges::count(mount.file_systems(), where) > 0) {
      return mount;
    }
  }
  return std::nullopt;
}

}  // namespace flashfuse
