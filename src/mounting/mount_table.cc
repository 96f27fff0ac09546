#include "mounting/mount_table.h"

#include <libmount.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include <algorithm>
#include <array>
#include <climits>
#include <fstream>
#include <memory>

#include "base/descriptor.h"
#include "fuse/mount_options.h"
#include "mounting/extent_sources.h"

namespace flashfuse {
namespace {

constexpr std::string_view kOffsetSuffix = "?offset=";

struct MountLine {
  std::filesystem::path folder;
  std::string type;
  std::string source;
};

// The latest comes first.
std::vector<MountLine> read_mount_table() {
  constexpr const char* kPath = "/proc/self/mountinfo";
  const std::unique_ptr<libmnt_table, void (*)(libmnt_table*)> table(::mnt_new_table_from_file(kPath),
                                                                     ::mnt_unref_table);
  const std::unique_ptr<libmnt_iter, void (*)(libmnt_iter*)> position(::mnt_new_iter(MNT_ITER_BACKWARD),
                                                                      ::mnt_free_iter);
  if (!table || !position) {
    throw system_failure("cannot read {}", kPath);
  }
  const auto text = [](const char* field) { return std::string(field == nullptr ? "" : field); };
  std::vector<MountLine> lines;
  for (libmnt_fs* entry = nullptr; ::mnt_table_next_fs(table.get(), position.get(), &entry) == 0;) {
    lines.push_back({text(::mnt_fs_get_target(entry)), text(::mnt_fs_get_fstype(entry)),
                     text(::mnt_fs_get_source(entry))});
  }
  return lines;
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

std::string MountedDrive::disk_from(ByteOffset start) const {
  return raw(start) == 0 ? disk().string()
                         : fmt::format("{}{}{}", disk().string(), kOffsetSuffix, raw(start));
}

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
    if (line.source == disk().string() || line.source.starts_with(disk().string().append(kOffsetSuffix)) ||
        std::ranges::any_of(loops, is_source)) {
      folders.push_back(line.folder);
    }
  }
  return folders;
}

ByteOffset MountedDrive::start_of(const std::filesystem::path& file_system) const {
  const std::vector<MountLine> lines = read_mount_table();
  const auto line = std::ranges::find(lines, file_system, &MountLine::folder);
  const std::string source = line == lines.end() ? "" : line->source;
  if (const std::string prefix = disk().string().append(kOffsetSuffix); source.starts_with(prefix)) {
    return ByteOffset{std::strtoull(&source[prefix.size()], nullptr, 10)};
  }
  struct stat node {};
  return source.starts_with("/dev/loop") && ::stat(source.c_str(), &node) == 0 ? start_on_disk(node.st_rdev)
                                                                               : ByteOffset{};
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
