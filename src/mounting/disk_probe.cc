#include "mounting/disk_probe.h"

#include <blkid.h>

#include <algorithm>
#include <array>
#include <memory>
#include <sstream>

#include "base/units.h"
#include "mounting/process.h"

namespace flashfuse {
namespace {

using Probe = std::unique_ptr<blkid_struct_probe, void (*)(blkid_probe)>;

struct Signature {
  std::string_view type;
  std::uint64_t offset;
  std::string_view magic;
};

// The kernel's ext4 driver takes ext2 and ext3 too.
constexpr std::array kSignatures = {Signature{"xfs", 0, "XFSB"}, Signature{"ext4", 0x438, "\x53\xef"},
                                    Signature{"btrfs", 0x10040, "_BHRfS_M"}};
constexpr std::string_view kNothingFound = "-";

// Null for a part that lies past the end.
Probe new_probe(const Descriptor& disk, ByteRange part) {
  Probe probe(::blkid_new_probe(), ::blkid_free_probe);
  if (probe &&
      ::blkid_probe_set_device(probe.get(), disk.number(), static_cast<blkid_loff_t>(raw(part.offset)),
                               static_cast<blkid_loff_t>(part.length)) != 0) {
    probe.reset();
  }
  return probe;
}

// With no `types`, it looks for all that it knows.
std::optional<std::string> blkid_type(const Descriptor& disk, ByteRange part,
                                      std::vector<const char*> types) {
  const Probe probe = new_probe(disk, part);
  if (probe && !types.empty()) {
    types.push_back(nullptr);
    ::blkid_probe_filter_superblocks_type(probe.get(), BLKID_FLTR_ONLYIN, const_cast<char**>(types.data()));
  }
  const char* type = nullptr;
  if (!probe || ::blkid_do_safeprobe(probe.get()) != 0 ||
      ::blkid_probe_lookup_value(probe.get(), "TYPE", &type, nullptr) != 0) {
    return std::nullopt;
  }
  return type;
}

// libblkid looks in dozens of places for all formats, and gives up at the first that cannot be read.
void find_file_system(const Descriptor& disk, Partition& part) {
  part.file_system = blkid_type(disk, part.range, {"ext2", "ext3", "ext4", "xfs", "btrfs"});
  if (!part.file_system) {
    part.file_system = blkid_type(disk, part.range, {});
  }
  for (const Signature& signature : kSignatures) {
    if (part.file_system) {
      return;
    }
    std::string magic(signature.magic.size(), '\0');
    const auto offset = static_cast<off_t>(raw(part.range.offset) + signature.offset);
    part.unreadable_superblock |= ::pread(disk.number(), magic.data(), magic.size(), offset) < 0;
    if (magic == signature.magic) {
      part.file_system = signature.type;
    }
  }
}

DiskFormat read_partition_table(const Descriptor& disk) {
  DiskFormat format;
  const Probe probe = new_probe(disk, {});
  std::array<const char*, 3> kinds{"dos", "gpt", nullptr};
  if (!probe || ::blkid_probe_filter_partitions_type(probe.get(), BLKID_FLTR_ONLYIN,
                                                     const_cast<char**>(kinds.data())) != 0) {
    return format;
  }
  blkid_partlist list = ::blkid_probe_get_partitions(probe.get());
  blkid_parttable table = list != nullptr ? ::blkid_partlist_get_table(list) : nullptr;
  if (table == nullptr) {
    return format;
  }
  format.partition_table = ::blkid_parttable_get_type(table);
  for (int index = 0; index < ::blkid_partlist_numof_partitions(list); ++index) {
    blkid_partition entry = ::blkid_partlist_get_partition(list, index);
    format.partitions.push_back(
        {static_cast<std::uint32_t>(::blkid_partition_get_partno(entry)),
         {ByteOffset{static_cast<std::uint64_t>(::blkid_partition_get_start(entry)) * kSectorBytes},
          static_cast<std::uint64_t>(::blkid_partition_get_size(entry)) * kSectorBytes}});
  }
  return format;
}

// The kind of table, then a line for `part` and one for each partition.
std::string describe_disk(const std::filesystem::path& path, ByteRange part) {
  const Descriptor disk(path, O_RDONLY);
  if (!disk.is_open()) {
    throw system_failure("cannot open {}", path.string());
  }
  DiskFormat format = part == ByteRange{} ? read_partition_table(disk) : DiskFormat{};
  format.partitions.insert(format.partitions.begin(), {.range = part});
  std::string text = format.partition_table.value_or(std::string(kNothingFound));
  for (Partition& each : format.partitions) {
    find_file_system(disk, each);
    text += fmt::format("\n{} {} {} {} {:d}", each.number, raw(each.range.offset), each.range.length,
                        each.file_system.value_or(std::string(kNothingFound)), each.unreadable_superblock);
  }
  return text;
}

}  // namespace

DiskFormat probe_disk(const std::filesystem::path& disk, ByteRange part) {
  const ToolResult probed = try_in_child([&] { return describe_disk(disk, part); });
  if (probed.status != 0) {
    throw Failure("cannot tell what the disk holds: {}", probed.errors);
  }
  const auto found = [](const std::string& word) {
    return word == kNothingFound ? std::nullopt : std::optional(word);
  };
  std::istringstream lines(probed.output);
  std::string word;
  lines >> word;
  DiskFormat format{.partition_table = found(word)};
  Partition each;
  for (std::uint64_t offset = 0;
       lines >> each.number >> offset >> each.range.length >> word >> each.unreadable_superblock;) {
    each.range.offset = ByteOffset{offset};
    each.file_system = found(word);
    if (each.number != 0) {
      format.partitions.push_back(each);
    } else {
      format.file_system = each.file_system;
      format.unreadable_superblock = each.unreadable_superblock;
    }
  }
  return format;
}

std::uint64_t end_of_partitions(std::string_view start_of_image) {
  constexpr auto kAnyImage =
      static_cast<off_t>(64 * kTiB);  // libblkid rejects a GPT that is larger than its disk
  const Descriptor image = memory_file(start_of_image);
  std::uint64_t end = 0;
  if (::ftruncate(image.number(), kAnyImage) == 0) {
    for (const Partition& partition : read_partition_table(image).partitions) {
      end = std::max(end, raw(partition.range.end()));
    }
  }
  return end;
}

}  // namespace flashfuse
