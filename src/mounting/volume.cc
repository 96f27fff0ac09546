#include "mounting/volume.h"

#include <algorithm>
#include <array>

#include "base/error.h"
#include "base/text.h"
#include "base/units.h"
#include "mounting/disk_probe.h"
#include "mounting/file_system_types.h"

namespace flashfuse {
namespace {

struct SortedOptions {
  ByteRange range;
  std::string others;
};

// `mount` would take these as a request for a second loop device, on top of ours.
SortedOptions sort_options(const std::optional<std::string>& options) {
  SortedOptions sorted;
  const std::string all = options.value_or("");
  for (const std::string_view word : split(all, ',')) {
    const std::string_view value = word.substr(word.find('=') + 1);
    if (word.starts_with("offset=")) {
      sorted.range.offset = ByteOffset{parse_size(value)};
    } else if (word.starts_with("sizelimit=")) {
      sorted.range.length = parse_size(value);
    } else if (!word.empty() && word != "loop" && !word.starts_with("loop=")) {
      sorted.others += fmt::format(",{}", word);
    }
  }
  return sorted;
}

bool is_same_type(std::string_view one, std::string_view other) {
  return one == other || (is_ext(one) && is_ext(other));
}

bool is_linux_file_system(std::string_view type) {
  constexpr std::array<std::string_view, 6> kOthers = {"xfs",      "btrfs",    "f2fs",
                                                       "bcachefs", "squashfs", "erofs"};
  return is_ext(type) || std::ranges::count(kOthers, type) > 0;
}

std::string partition_list(const DiskFormat& format) {
  std::string list = format.partitions.empty() ? " none" : "";
  for (const Partition& partition : format.partitions) {
    list += fmt::format("\n  {}  {}, {} at byte {}", partition.number,
                        partition.file_system.value_or("no known file system"),
                        format_size(partition.range.length), raw(partition.range.offset));
  }
  return list;
}

Partition choose_partition(const DiskFormat& format, const FileSystemChoice& choice) {
  std::vector<Partition> fitting;
  std::ranges::copy_if(format.partitions, std::back_inserter(fitting), [&](const Partition& partition) {
    const std::string type = partition.file_system.value_or("");
    if (choice.partition) {
      return partition.number == *choice.partition;
    }
    return choice.type ? is_same_type(type, *choice.type) : is_linux_file_system(type);
  });
  if (fitting.size() == 1) {
    return fitting.front();
  }
  const std::string problem = choice.partition
                                  ? fmt::format("no partition {}", *choice.partition)
                                  : fmt::format("{} {} file system", fitting.empty() ? "no" : "more than one",
                                                choice.type.value_or("Linux"));
  throw InputError("the disk's {} partition table has {}; choose one of its partitions with --partition N:{}",
                   *format.partition_table, problem, partition_list(format));
}

std::string type_of(const DiskFormat& format, std::string_view place,
                    const std::optional<std::string>& wanted) {
  if (const std::optional<std::string>& found = format.file_system;
      found && wanted && !is_same_type(*found, *wanted)) {
    throw InputError("{} holds {}, not {}, and --fs formats only a blank disk", place, *found, *wanted);
  }
  if (wanted || format.file_system) {
    return wanted ? *wanted : *format.file_system;
  }
  if (format.unreadable_superblock) {
    throw InputError(
        "{} gives read errors where a superblock should be; name the file system with --fs-type, or "
        "mount without --fs and repair it with fsck",
        place);
  }
  throw InputError(
      "{} holds data, but no known file system, and --fs formats only a blank disk; "
      "name its type with --fs-type, or mount without --fs to look at it",
      place);
}

}  // namespace

std::string FileSystemChoice::more_options() const { return sort_options(options).others; }

Volume find_volume(const std::filesystem::path& disk, const FileSystemChoice& choice) {
  if (const ByteRange range = sort_options(choice.options).range; range != ByteRange{}) {
    if (choice.partition) {
      throw InputError("give either --partition or the options offset and sizelimit");
    }
    const std::string place = fmt::format("the disk from byte {}", raw(range.offset));
    return {range, type_of(probe_disk(disk, range), place, choice.type)};
  }
  const DiskFormat format = probe_disk(disk);
  if (choice.partition && !format.partition_table) {
    throw InputError("the disk has no {}partition table{}; leave out --partition",
                     format.unreadable_superblock ? "readable " : "",
                     format.file_system ? ", but " + *format.file_system + " on all of it" : "");
  }
  if (!choice.partition && (format.file_system || !format.partition_table)) {
    return {{}, type_of(format, "the disk", choice.type)};
  }
  const Partition partition = choose_partition(format, choice);
  const DiskFormat inside{.file_system = partition.file_system,
                          .unreadable_superblock = partition.unreadable_superblock};
  return {partition.range, type_of(inside, fmt::format("partition {}", partition.number), choice.type)};
}

Volume volume_for_blank_disk(const FileSystemChoice& choice) {
  if (choice.partition || sort_options(choice.options).range != ByteRange{}) {
    throw InputError("the disk is blank, so {}; 'flashfuse create --from IMAGE' makes a drive of an image",
                     choice.partition ? "it has no partitions" : "there is no file system at that offset");
  }
  return {{}, choice.type.value_or("ext4")};
}

}  // namespace flashfuse
