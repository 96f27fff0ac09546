#include "flashfuse/mount_arguments.h"

#include "base/text.h"
#include "base/units.h"
#include "flashfuse/drive_arguments.h"

namespace flashfuse {
namespace {

Timing parse_timing(std::string_view text) {
  return static_cast<Timing>(parse_choice(text, {kTimingNames.begin(), kTimingNames.end()}));
}

std::uint32_t parse_acceleration(std::string_view text) {
  constexpr std::uint64_t kMost = 10'000;
  const std::uint64_t factor = parse_count(text);
  if (factor < 1 || factor > kMost) {
    throw InputError("'{}' is not between 1 and {}", text, kMost);
  }
  return static_cast<std::uint32_t>(factor);
}

Duration parse_drop_interval(std::string_view text) {
  const Duration interval = parse_duration(text);
  if (interval < std::chrono::milliseconds(1)) {
    throw InputError("'{}' is shorter than 1ms", text);
  }
  return interval;
}

std::uint32_t parse_partition(std::string_view text) {
  constexpr std::uint64_t kMost = 65'535;
  const std::uint64_t number = parse_count(text);
  if (number < 1 || number > kMost) {
    throw InputError("'{}' is not a partition's number; the first is 1", text);
  }
  return static_cast<std::uint32_t>(number);
}

}  // namespace

Option partition_option(std::optional<std::uint32_t>& target) {
  return option("--partition", "N", "The partition that holds the file system (default: the only Linux one)",
                target, parse_partition);
}

Option drop_cache_option(std::optional<Duration>& target) {
  return option("--drop-cache", "INTERVAL",
                "Evict the file system's files from the page cache this often, such as 100ms", target,
                parse_drop_interval);
}

Options file_system_arguments(FileSystemChoice& target) {
  return {
      option("--fs-type", "TYPE", "The file system's type; a blank disk can get ext4 (default), xfs or btrfs",
             target.type),
      option("--fs-options", "OPTIONS", "Its mount options, such as data=journal,discard", target.options),
      partition_option(target.partition)};
}

Options mount_arguments(MountRequest& target) {
  MountOptions& mount = target.mount;
  return grouped(
             "Mount options",
             Options{option("--timing", "real|off|virtual",
                            "Answer at the modelled time (default), at once, or at once and repeatably",
                            mount.timing, parse_timing),
                     option("--accelerate", "N",
                            "Count each read as N, and run the calendar N times as fast (1 to 10000)",
                            mount.acceleration, parse_acceleration),
                     option("--fs", "DIR", "Mount the disk's file system here; a blank disk is formatted",
                            mount.file_system, std::identity{})} +
                 file_system_arguments(target.file_system) +
                 Options{drop_cache_option(target.drop_cache),
                         option("--record", "FILE", "Write the disk's requests there, as a blktrace capture",
                                mount.record, std::identity{}),
                         flag("--allow-other", "Let other users use the mount", mount.allow_other)}) +
         drive_arguments(target.drive);
}

}  // namespace flashfuse
