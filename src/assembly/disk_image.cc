#include "assembly/disk_image.h"

#include <algorithm>
#include <array>
#include <vector>

#include "base/byte_ranges.h"
#include "base/units.h"

namespace flashfuse {
namespace {

struct ContainerFormat {
  std::string_view magic;
  std::string_view name;
};

constexpr std::array kContainerFormats = {
    ContainerFormat{"QFI\xfb", "qcow2"},  ContainerFormat{"KDMV", "VMDK"},
    ContainerFormat{"vhdxfile", "VHDX"},  ContainerFormat{"\x1f\x8b\x08", "gzip"},
    ContainerFormat{"\xfd\x37zXZ", "xz"}, ContainerFormat{"\x28\xb5\x2f\xfd", "zstd"}};

void require_raw(const Descriptor& file, const std::filesystem::path& path) {
  std::array<char, 8> start{};
  const ssize_t got = ::pread(file.number(), start.data(), start.size(), 0);
  for (const ContainerFormat& format : kContainerFormats) {
    if (std::string_view(start.data(), std::max<ssize_t>(got, 0)).starts_with(format.magic)) {
      throw InputError("{} is a {} file; convert it to a raw image first", path.string(), format.name);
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
  if (done.status != IoStatus::ok) {
    throw Failure("the drive wore out after {} of the image", format_size(raw(offset)));
  }
  return done.at;
}

}  // namespace

DiskImage::DiskImage(const std::filesystem::path& path) : path_(path), file_(path, O_RDONLY) {
  if (!file_.is_open()) {
    throw InputError("{}", system_failure("cannot open {}", path.string()).what());
  }
  if (std::filesystem::is_directory(path)) {
    throw InputError("{} is a directory, not a disk image", path.string());
  }
  if (std::filesystem::is_regular_file(path) || std::filesystem::is_block_file(path)) {
    size_ = ::lseek(file_.number(), 0, SEEK_END);
    require_raw(file_, path);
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
    const ssize_t got = TEMP_FAILURE_RETRY(::read(file_.number(), &buffer[filled], buffer.size() - filled));
    if (got < 0) {
      throw system_failure("cannot read {} after byte {}", path_.string(), raw(position_) + filled);
    }
    if (got == 0) {
      break;
    }
    filled += got;
  }
  position_ = position_ + filled;
  return buffer.first(filled);
}

std::uint64_t DiskImage::copy_to(Device& device, const std::function<void()>& between_writes) {
  const std::size_t page = device.page_bytes();
  std::vector<std::byte> buffer(page * 256);
  std::uint64_t written = 0;
  Instant now{};
  device.power_on(now, 1);
  for (bool more = true; more; between_writes()) {
    skip_hole(page);
    const ByteOffset start = position_;
    const std::span<const std::byte> data = read_next(buffer);
    more = data.size() == buffer.size();
    if (std::max(raw(position_), size_.value_or(0)) > device.capacity()) {
      throw InputError("{} does not fit in {}; give a larger --size", path_.string(),
                       format_size(device.capacity()));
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
