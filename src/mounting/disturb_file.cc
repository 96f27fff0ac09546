#include "mounting/disturb_file.h"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "base/byte_ranges.h"
#include "health/health_json.h"
#include "mounting/cache_dropper.h"
#include "mounting/file_extents.h"

namespace flashfuse {
namespace {

std::set<ByteOffset> pages_under(const std::vector<FileExtent>& extents, std::uint64_t page_bytes) {
  std::set<ByteOffset> pages;
  for (const FileExtent& extent : extents) {
    const ByteRange whole = rounded_out(extent.on_disk, page_bytes);
    for (ByteOffset page = whole.offset; page < whole.end(); page = page + page_bytes) {
      pages.insert(page);
    }
  }
  return pages;
}

}  // namespace

std::size_t disturb_file(DriveAccess& drive, const std::filesystem::path& file, std::uint64_t reads) {
  if (!drive.mount()) {
    throw InputError("--file needs the drive and its file system to be mounted");
  }
  const Json geometry = Json::parse(drive.ask(AskStatus{})).at("flashfuse").at("geometry");
  const std::set<ByteOffset> pages =
      pages_under(file_extents(*drive.mount(), file), geometry.at("page_size"));

  // All are chosen before any is read, because the firmware may start moving data as soon as one is.
  std::map<std::pair<Json, Json>, ByteOffset> page_to_read;  // by member and block
  for (std::set<ByteOffset> left = pages; !left.empty();) {
    const ByteOffset page = left.extract(left.begin()).value();
    const Json place = Json::parse(drive.ask(AskLocation{page}));
    if (!place.at("mapped")) {
      continue;
    }
    // A read spares its own wordline, so read another one, and if possible someone else's.
    const std::vector<ByteOffset> neighbours = place.at("neighbours");
    const auto outsider =
        std::ranges::find_if(neighbours, [&](ByteOffset other) { return !pages.contains(other); });
    page_to_read.try_emplace({place.at("member"), place.at("block")},
                             outsider == neighbours.end() ? page : *outsider);
    std::ranges::for_each(neighbours, [&](ByteOffset other) { left.erase(other); });
  }
  if (page_to_read.empty()) {
    throw InputError("{} has no data on the flash", file.string());
  }
  for (const auto& [block, page] : page_to_read) {
    drive.ask(InjectDisturb{page, reads});
  }
  evict_from_page_cache(resolve_path(file));
  return page_to_read.size();
}

}  // namespace flashfuse
