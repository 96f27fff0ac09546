#include "flashfuse/status_lists.h"

#include <spdlog/spdlog.h>

#include <nlohmann/json.hpp>

#include "mounting/files_in_clone.h"
#include "report/disk_ranges_text.h"

namespace flashfuse {
namespace {

void add_files(DriveAccess& drive, Json& ranges, std::optional<std::uint32_t> partition) {
  std::vector<ByteRange> on_disk;
  for (const Json& range : ranges) {
    on_disk.push_back({range.at("offset").get<ByteOffset>(), range.at("length").get<std::uint64_t>()});
  }
  const std::vector<FileOnDisk> files = files_in_clone(drive, on_disk, partition);
  for (Json& range : ranges) {
    range["files"] = Json::array();
  }
  for (const FileOnDisk& file : files) {
    ranges.at(file.range)
        .at("files")
        .push_back({{"path", file.path.string()},
                    {"offset", file.extent.in_file.offset},
                    {"length", file.extent.in_file.length},
                    {"disk_offset", file.extent.on_disk.offset}});
  }
}

}  // namespace

void show_lost(DriveAccess& drive, bool json, bool files_required, std::optional<std::uint32_t> partition) {
  Json ranges = Json::parse(drive.ask(AskLost{}));
  try {
    if (!ranges.empty() && (files_required || (drive.mount() && !drive.mount()->file_systems().empty()))) {
      add_files(drive, ranges, partition);
    }
  } catch (const Failure& error) {
    const std::string reason =
        fmt::format("cannot name the files, for which a clone of the drive is mounted: {}", error.what());
    if (files_required) {
      throw Failure("{}", reason);
    }
    spdlog::warn("{}", reason);
  }
  fmt::print("{}", json ? ranges.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'
                        : lost_ranges_text(ranges));
}

void show_map(DriveAccess& drive, bool json) {
  fmt::print("{}", json ? "[" : map_heading_text());
  std::string_view separator = "\n";
  for (Json next = 0; !next.is_null();) {
    const Json stretch = Json::parse(drive.ask(AskMap{next.get<ByteOffset>()}));
    for (const Json& extent : stretch.at("extents")) {
      fmt::print("{}", json ? fmt::format("{}{}", separator, extent.dump()) : map_row_text(extent));
      separator = ",\n";
    }
    next = stretch.at("next");
  }
  fmt::print("{}", json ? "\n]\n" : "");
}

}  // namespace flashfuse
