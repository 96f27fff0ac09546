// How a device is mounted, and the names that the mount shows.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>

namespace flashfuse {

inline constexpr std::string_view kDiskName = "disk";
inline constexpr std::string_view kStatusName = "status.json";
inline constexpr std::string_view kControlName = "control";

// The mount table lists a mount as type "fuse.flashfuse", with the drive folder as its source.
inline constexpr std::string_view kMountSubtype = "flashfuse";

enum class Timing : std::uint8_t {
  real,       // each reply waits for its modelled time
  off,        // the model runs, and replies go at once
  simulated,  // as off, and the wall clock plays no part, so that runs repeat
};
inline constexpr std::array<std::string_view, 3> kTimingNames = {"real", "off", "virtual"};

struct MountOptions {
  std::filesystem::path drive;
  std::filesystem::path mount_point;
  Timing timing = Timing::real;
  std::uint32_t acceleration = 1;
  bool allow_other = false;
  std::optional<std::filesystem::path> record;  // takes a blktrace capture of the disk's requests
  // Where the caller will mount the file system that is on the disk. A power cut ends that file system too.
  std::optional<std::filesystem::path> file_system;
};

}  // namespace flashfuse
