// A file's extent items give btrfs's logical addresses, and the chunk tree says where each of those is
// stored.
#include <linux/btrfs.h>
#include <linux/btrfs_tree.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include <cstring>
#include <map>

#include "mounting/extent_sources.h"

namespace flashfuse {
namespace {

// Short items are padded with zeros.
template <class Struct>
Struct item_as(std::string_view bytes) {
  Struct item{};
  std::memcpy(&item, bytes.data(), std::min(bytes.size(), sizeof item));
  return item;
}

// Visits the offset and the bytes of each item of one object and type. Tree 0 is the file's own subvolume.
template <class Visit>
void search_tree(const Descriptor& file, std::uint64_t tree, std::uint64_t object, std::uint32_t type,
                 const Visit& visit) {
  constexpr std::size_t kBufferBytes = 1 << 17;  // more than the largest leaf
  std::vector<std::uint64_t> memory((sizeof(btrfs_ioctl_search_args_v2) + kBufferBytes) / 8);
  auto* search = reinterpret_cast<btrfs_ioctl_search_args_v2*>(memory.data());
  search->key = {.tree_id = tree,
                 .min_objectid = object,
                 .max_objectid = object,
                 .max_offset = ~0ULL,
                 .max_transid = ~0ULL,
                 .min_type = type,
                 .max_type = type};
  do {
    search->key.nr_items = ~0U;
    search->buf_size = kBufferBytes;
    if (::ioctl(file.number(), BTRFS_IOC_TREE_SEARCH_V2, search) != 0) {
      throw system_failure("btrfs tells only root where a file lies");
    }
    std::string_view rest(reinterpret_cast<const char*>(search + 1), kBufferBytes);
    for (std::uint32_t i = 0; i < search->key.nr_items; ++i) {
      const auto header = item_as<btrfs_ioctl_search_header>(rest);
      visit(header.offset, rest.substr(sizeof header, header.len));
      rest.remove_prefix(sizeof header + header.len);
      search->key.min_offset = header.offset + 1;
    }
  } while (search->key.nr_items > 0);
}

ByteOffset only_device_start(const Descriptor& file) {
  btrfs_ioctl_fs_info_args system{};
  if (::ioctl(file.number(), BTRFS_IOC_FS_INFO, &system) == 0 && system.num_devices > 1) {
    throw InputError("this btrfs has several devices; name a range of the disk with --offset");
  }
  btrfs_ioctl_dev_info_args device{.devid = system.max_id};
  struct stat node {};
  if (::ioctl(file.number(), BTRFS_IOC_DEV_INFO, &device) != 0 ||
      ::stat(reinterpret_cast<const char*>(device.path), &node) != 0) {
    throw system_failure("btrfs does not name its device");
  }
  return start_on_disk(node.st_rdev);
}

// By the logical address of each chunk: where its copies start. On one device nothing is striped.
std::map<std::uint64_t, std::vector<ByteOffset>> read_chunks(const Descriptor& file) {
  const ByteOffset start = only_device_start(file);
  std::map<std::uint64_t, std::vector<ByteOffset>> chunks;
  search_tree(file, BTRFS_CHUNK_TREE_OBJECTID, BTRFS_FIRST_CHUNK_TREE_OBJECTID, BTRFS_CHUNK_ITEM_KEY,
              [&](std::uint64_t logical, std::string_view item) {
                for (std::size_t at = offsetof(btrfs_chunk, stripe); at < item.size();
                     at += sizeof(btrfs_stripe)) {
                  chunks[logical].push_back(start + item_as<btrfs_stripe>(item.substr(at)).offset);
                }
              });
  return chunks;
}

}  // namespace

std::vector<FileExtent> btrfs_extents(const Descriptor& file, ino_t inode) {
  const auto chunks = read_chunks(file);
  std::vector<FileExtent> extents;
  search_tree(file, 0, inode, BTRFS_EXTENT_DATA_KEY, [&](std::uint64_t in_file, std::string_view bytes) {
    const auto item = item_as<btrfs_file_extent_item>(bytes);
    if (item.type == BTRFS_FILE_EXTENT_INLINE) {
      extents.push_back(
          {.in_file = {ByteOffset{in_file}, item.ram_bytes}, .form = FileExtent::Form::in_metadata});
    }
    if (item.type != BTRFS_FILE_EXTENT_REG || item.disk_bytenr == 0) {
      return;
    }
    const bool compressed = item.compression != 0;
    const std::uint64_t logical = item.disk_bytenr + (compressed ? 0 : item.offset);
    const auto after = chunks.upper_bound(logical);
    if (after == chunks.begin()) {
      throw Failure("btrfs lists no chunk for its address {}", logical);
    }
    const auto& [chunk_start, copies] = *std::prev(after);
    for (const ByteOffset copy : copies) {
      extents.push_back(
          {.in_file = {ByteOffset{in_file}, item.num_bytes},
           .on_disk = {copy + (logical - chunk_start), compressed ? item.disk_num_bytes : item.num_bytes},
           .form = compressed ? FileExtent::Form::compressed : FileExtent::Form::plain});
    }
  });
  return extents;
}

}  // namespace flashfuse
