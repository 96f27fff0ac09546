#include <fmt/format.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>

#include <fstream>

#include "mounting/extent_sources.h"

namespace flashfuse {

ByteOffset start_on_disk(dev_t device) {
  const auto number_in = [&](std::string_view name) {
    std::uint64_t number = 0;
    std::ifstream(fmt::format("/sys/dev/block/{}:{}/{}", major(device), minor(device), name)) >> number;
    return number;
  };
  return ByteOffset{number_in("loop/offset") + number_in("../loop/offset") +
                    number_in("start") * kSectorBytes};
}

std::vector<FileExtent> fiemap_extents(const Descriptor& file, ByteOffset device_start, bool write_out,
                                       UnwrittenSpace unwritten) {
  const std::uint32_t skipped =
      FIEMAP_EXTENT_UNKNOWN | (unwritten == UnwrittenSpace::skip ? FIEMAP_EXTENT_UNWRITTEN : 0);
  constexpr std::uint32_t kBatch = 256;
  std::vector<std::uint64_t> memory((sizeof(fiemap) + kBatch * sizeof(fiemap_extent)) /
                                    sizeof(std::uint64_t));
  auto* map = reinterpret_cast<fiemap*>(memory.data());
  map->fm_extent_count = kBatch;
  std::vector<FileExtent> extents;
  do {
    map->fm_length = FIEMAP_MAX_OFFSET;
    map->fm_flags = write_out ? FIEMAP_FLAG_SYNC : 0;
    if (::ioctl(file.number(), FS_IOC_FIEMAP, map) != 0) {
      throw system_failure("the file system does not say where the file lies");
    }
    for (std::uint32_t i = 0; i < map->fm_mapped_extents; ++i) {
      const fiemap_extent& extent = map->fm_extents[i];
      const ByteRange in_file{ByteOffset{extent.fe_logical}, extent.fe_length};
      if ((extent.fe_flags & FIEMAP_EXTENT_DATA_INLINE) != 0) {
        extents.push_back({.in_file = in_file, .form = FileExtent::Form::in_metadata});
      } else if ((extent.fe_flags & skipped) == 0) {
        extents.push_back({.in_file = in_file,
                           .on_disk = {device_start + extent.fe_physical, extent.fe_length},
                           .shared = (extent.fe_flags & FIEMAP_EXTENT_SHARED) != 0});
      }
      map->fm_start = raw(in_file.end());
    }
  } while (map->fm_mapped_extents == kBatch);
  return extents;
}

}  // namespace flashfuse
