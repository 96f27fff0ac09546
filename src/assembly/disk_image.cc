#include "assembly/disk_image.h"

#include <poll.h>
#include <sys/signalfd.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <vector>

#include "base/byte_ranges.h"
#include "base/units.h"
#include "store/unnamed_file.h"

namespace flashfuse {
namespace {

struct ContainerFormat {
  std::string_view magic;
  std::string_view name;
};

constexpr std::array kContainerFormats = {
    ContainerFormat{"QFI\xfb", "qcow2"},  ContainerFormat{"KDMV", "VMDK"},
    ContainerFormat{"vhdxfile", "VHDX"},  ContainerFormat{"\x1f\x8b\x08", "gzip"},
    ContainerFormat{"\xfd\x37zXZ", "xz"}, ContainerFormat{"\x28\xb5\x2f\xfd", "zstd"},
    ContainerFormat{"PK\x03\x04", "zip"}};

void require_raw(std::string_view start, std::string_view name) {
  for (const ContainerFormat& format : kContainerFormats) {
    if (start.starts_with(format.magic)) {
      throw InputError("{} is a {} file; convert it to a raw image first", name, format.name);
    }
  }
}

// The ranges of `data` that are left without its pages of zeros.
std::vector<ByteRange> runs_of_data(std::span<const std::byte> data, std::size_t page_bytes) {
  std::vector<ByteRange> pages;
  for (std::size_t start = 0; start < data.size(); start += page_bytes) {
    const std::span<const std::byte> page = data.subspan(start, std::min(page_bytes, data.size() - start));
    if (std::ranges::any_of(page, [](std::byte value) { return value != std::byte{}; })) {
      pages.push_back({ByteOffset{start}, page.size()});
    }
  }
  return joined(std::move(pages));
}

// Returns when the write is done.
Instant write_or_throw(Device& device, Instant now, ByteOffset offset, std::span<const std::byte> data) {
  const Completion done = device.write(now, {offset, data.size()}, data);
  if (done.status == IoStatus::store_failed) {
    throw StoreError("{}", device.last_store_error());
  }
  if (done.status != IoStatus::ok || done.worn_out) {
    throw Failure("the drive wore out after {} of the image", format_size(raw(offset)));
  }
  return done.at;
}

}  // namespace

DiskImage::DiskImage(const std::filesystem::path& path)
    : name_(path == "-" ? "standard input" : path.string()),
      file_(path == "-" ? Descriptor(::dup(STDIN_FILENO)) : Descriptor(path, O_RDONLY)) {
  struct stat attributes {};
  if (!file_.is_open() || ::fstat(file_.number(), &attributes) != 0) {
    throw InputError("{}", system_failure("cannot open {}", name_).what());
  }
  if (S_ISDIR(attributes.st_mode) || ::isatty(file_.number()) != 0) {
    throw InputError("{} is a {}, not a disk image", name_,
                     S_ISDIR(attributes.st_mode) ? "directory" : "terminal");
  }
  came_from_pipe_ = !S_ISREG(attributes.st_mode) && !S_ISBLK(attributes.st_mode);
  if (!came_from_pipe_) {
    size_ = ::lseek(file_.number(), 0, SEEK_END);
  }
}

void DiskImage::stop_on(const sigset_t& signals) {
  stops_ = Descriptor(::signalfd(-1, &signals, SFD_CLOEXEC));
}

void DiskImage::wait_for_data() const {
  std::array<pollfd, 2> watched{{{stops_.number(), POLLIN}, {file_.number(), POLLIN}}};
  TEMP_FAILURE_RETRY(::poll(watched.data(), watched.size(), -1));
  if (watched.front().revents != 0) {
    throw Failure("interrupted; no drive was made");
  }
}

void DiskImage::skip_hole(std::uint64_t alignment) {
  if (!size_) {
    return;
  }
  const off_t data = ::lseek(file_.number(), static_cast<off_t>(raw(position_)), SEEK_DATA);
  if (data >= 0) {
    position_ = std::max(position_, ByteOffset{data / alignment * alignment});
  } else if (errno == ENXIO) {
    position_ = ByteOffset{*size_};
  }
  ::lseek(file_.number(), static_cast<off_t>(raw(position_)), SEEK_SET);
}

// Less than the whole buffer only at the end.
std::span<std::byte> DiskImage::read_next(std::span<std::byte> buffer) {
  std::size_t filled = 0;
  while (filled < buffer.size()) {
    wait_for_data();
    const ssize_t got = TEMP_FAILURE_RETRY(::read(file_.number(), &buffer[filled], buffer.size() - filled));
    if (got < 0) {
      throw system_failure("cannot read {} after byte {}", name_, raw(position_) + filled);
    }
    if (got == 0) {
      break;
    }
    filled += got;
  }
  if (raw(position_) == start_.size() && start_.size() < kMiB) {
    start_.append(reinterpret_cast<const char*>(buffer.data()), std::min(filled, kMiB - start_.size()));
    require_raw(start_, name_);
  }
  position_ = position_ + filled;
  if (filled < buffer.size() && !size_) {
    size_ = raw(position_);
  }
  if (came_from_pipe_ && size_ == 0) {
    throw InputError("{} is empty", name_);
  }
  return buffer.first(filled);
}

void DiskImage::spool(const std::filesystem::path& folder) {
  Descriptor copy = unnamed_file_in(folder);
  const auto require = [&](bool done) {
    if (!done) {
      throw system_failure("cannot copy {} to {}, as is done without --size", name_, folder.string());
    }
  };
  require(copy.is_open());
  std::vector<std::byte> buffer(kMiB);
  while (!size_) {
    const ByteOffset start = position_;
    const std::span<const std::byte> data = read_next(buffer);
    for (const ByteRange& run : runs_of_data(data, 4 * kKiB)) {
      for (ByteOffset at = run.offset; at < run.end();) {
        const ssize_t written = ::pwrite(copy.number(), &data[raw(at)], raw(run.end()) - raw(at),
                                         static_cast<off_t>(raw(start) + raw(at)));
        require(written > 0);
        at = at + written;
      }
    }
  }
  require(::ftruncate(copy.number(), static_cast<off_t>(*size_)) == 0);
  file_ = std::move(copy);
  position_ = {};
}

std::uint64_t DiskImage::copy_to(Device& device) {
  const std::size_t page = device.page_bytes();
  std::vector<std::byte> buffer(page * 256);
  std::uint64_t written = 0;
  Instant now{};
  device.power_on(now, 1);
  for (bool more = true; more;) {
    skip_hole(page);
    const ByteOffset start = position_;
    const std::span<const std::byte> data = read_next(buffer);
    more = data.size() == buffer.size();
    if (std::max(raw(position_), size_.value_or(0)) > device.capacity()) {
      throw InputError("{} does not fit in {}; give a larger --size", name_, format_size(device.capacity()));
    }
    for (const ByteRange& run : runs_of_data(data, page)) {
      now = write_or_throw(device, now, start + raw(run.offset), data.subspan(raw(run.offset), run.length));
      written += run.length;
    }
  }
  device.power_off(device.flush(now).at);
  return written;
}

}  // namespace flashfuse
