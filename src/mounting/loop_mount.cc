#include "mounting/loop_mount.h"

#include <linux/loop.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <fstream>

#include "mounting/file_system.h"
#include "mounting/process.h"

namespace flashfuse {
namespace {

// EXT4_IOC_SHUTDOWN and XFS_IOC_GOINGDOWN. With no flags it first freezes the file system.
constexpr unsigned long kShutDown = _IOR('X', 125, std::uint32_t);

// Returns its name. Its descriptor stays open and is inherited, which keeps the device until it is mounted.
std::string attach_loop(const std::filesystem::path& disk, ByteRange range) {
  loop_config config{
      .info = {.lo_offset = raw(range.offset), .lo_sizelimit = range.length, .lo_flags = LO_FLAGS_AUTOCLEAR}};
  // Direct I/O is only for speed: it lets many requests be in flight.
  Descriptor file(disk, O_RDWR | O_DIRECT);
  if (file.is_open()) {
    config.info.lo_flags |= LO_FLAGS_DIRECT_IO;
  } else {
    file = Descriptor(disk, O_RDWR);
  }
  if (!file.is_open()) {
    throw system_failure("cannot open {}", disk.string());
  }
  config.fd = static_cast<std::uint32_t>(file.number());
  disk.native().copy(reinterpret_cast<char*>(config.info.lo_file_name), LO_NAME_SIZE - 1);
  const Descriptor control("/dev/loop-control", O_RDWR);
  // Another process may take the free device first.
  for (int tries = 0; tries < 1000; ++tries) {
    const int number = ::ioctl(control.number(), LOOP_CTL_GET_FREE);
    std::string name = fmt::format("/dev/loop{}", number);
    const int loop = number < 0 ? -1 : ::open(name.c_str(), O_RDWR);
    if (loop >= 0 && ::ioctl(loop, LOOP_CONFIGURE, &config) == 0) {
      return name;
    }
    if (errno != EBUSY && errno != ENXIO) {
      break;
    }
    const Descriptor taken(loop);
    ::usleep(1000);
  }
  throw system_failure("cannot set up a loop device");
}

bool is_loop_on(dev_t device, const std::filesystem::path& disk) {
  const std::filesystem::path folder = fmt::format("/sys/dev/block/{}:{}", major(device), minor(device));
  std::string backing;
  std::getline(std::ifstream(folder / (std::filesystem::exists(folder / "partition") ? ".." : ".") /
                             "loop/backing_file"),
               backing, '\0');
  return backing == disk.string() + "\n";
}

}  // namespace

ToolResult try_tool_on_loop(std::vector<std::string> words, const std::filesystem::path& disk,
                            ByteRange range) {
  return try_in_child([&]() -> std::string {
    words.push_back(attach_loop(disk, range));
    become_tool(words);
  });
}

void mount_on_loop(const std::filesystem::path& disk, const Volume& volume,
                   const std::filesystem::path& folder, const std::string& options) {
  const ToolResult mounted = try_tool_on_loop(
      {"mount", "-t", volume.type, "-o", options, "--target", folder, "--source"}, disk, volume.range);
  if (mounted.status == kChildThrew) {
    throw Failure("{}", mounted.errors);
  }
  if (mounted.status != 0) {
    throw FileSystemRefused("cannot mount the disk's {} file system with the options {}: {}", volume.type,
                            options, mounted.errors);
  }
}

void shut_down_file_system(const std::filesystem::path& disk, const std::filesystem::path& folder) {
  try_in_child([&] {
    const Descriptor root(folder, O_RDONLY | O_DIRECTORY);
    // Something else may be mounted over it.
    if (struct stat attributes{};
        ::fstat(root.number(), &attributes) == 0 && is_loop_on(attributes.st_dev, disk)) {
      std::uint32_t flags = 0;
      ::ioctl(root.number(), kShutDown, &flags);
    }
    return std::string();
  });
}

}  // namespace flashfuse
