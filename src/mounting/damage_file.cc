#include "mounting/damage_file.h"

#include "base/byte_ranges.h"
#include "mounting/cache_dropper.h"

namespace flashfuse {

void evict_loop_caches(const MountedDrive& mount) {
  for (const std::filesystem::path& loop : mount.loop_devices()) {
    evict_from_page_cache(loop);
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator("/sys/block" / loop.filename(), ignored)) {
      if (std::filesystem::exists(entry.path() / "partition", ignored)) {
        evict_from_page_cache("/dev" / entry.path().filename());
      }
    }
  }
}

void damage_disk(DriveAccess& drive, ByteRange range, const FaultAt& fault) {
  drive.ask(Injection{fault(range)});
  if (drive.mount()) {
    evict_loop_caches(*drive.mount());
  }
}

std::vector<FileExtent> damage_file(DriveAccess& drive, const std::filesystem::path& file, ByteRange part,
                                    const FaultAt& fault) {
  if (!drive.mount()) {
    throw InputError("--file needs the drive and its file system to be mounted");
  }
  std::vector<FileExtent> extents = file_extents(*drive.mount(), file, part);
  std::vector<ByteRange> ranges;
  for (const FileExtent& extent : extents) {
    if (extent.form == FileExtent::Form::in_metadata) {
      throw InputError(
          "{} is so small that it lies in the file system's metadata, among other files; make it larger, or "
          "mount btrfs with max_inline=0",
          file.string());
    }
    ranges.push_back(extent.on_disk);
  }
  if (ranges.empty()) {
    throw InputError("{} has no data on the disk {}", file.string(),
                     part == kWholeFile ? "at all" : "there: that range is a hole, or past its end");
  }
  for (const ByteRange& range : joined(std::move(ranges))) {
    drive.ask(Injection{fault(range)});
  }
  evict_from_page_cache(resolve_path(file));
  evict_loop_caches(*drive.mount());
  return extents;
}

}  // namespace flashfuse
