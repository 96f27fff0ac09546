#include "forecast/file_uses.h"

#include <ext2fs/ext2fs.h>

#include <algorithm>
#include <memory>

#include "base/byte_ranges.h"
#include "mounting/file_extents.h"

namespace flashfuse::forecast {
namespace {

constexpr std::string_view kJournal = "[file system journal]";
constexpr std::string_view kMetadata = "[file system metadata]";
constexpr std::string_view kUnknown = "[file system metadata and deleted files]";

// What ext2, ext3 or ext4 uses a block for, when it is not a file's. Other file systems do not say.
class ExtBlocks {
 public:
  ExtBlocks(const MountedDrive& mount, ByteOffset start) : start_(start) {
    ext2_filsys opened = nullptr;
    if (ext2fs_open(mount.disk_from(start).c_str(), EXT2_FLAG_64BITS, 0, 0, unix_io_manager, &opened) != 0) {
      return;
    }
    system_.reset(opened);
    if (ext2fs_read_block_bitmap(opened) != 0) {
      system_.reset();
      return;
    }
    const auto note = [](ext2_filsys, blk64_t* block, e2_blkcnt_t, blk64_t, int, void* blocks) {
      static_cast<std::vector<blk64_t>*>(blocks)->push_back(*block);
      return 0;
    };
    if (opened->super->s_journal_inum != 0) {
      ext2fs_block_iterate3(opened, opened->super->s_journal_inum, BLOCK_FLAG_READ_ONLY, nullptr, note,
                            &journal_);
    }
    std::ranges::sort(journal_);
  }

  // None for a free block.
  std::optional<std::string_view> use_of(ByteOffset offset) const {
    if (!system_) {
      return kUnknown;
    }
    const blk64_t block = (raw(offset) - raw(start_)) / system_->blocksize;
    if (std::ranges::binary_search(journal_, block)) {
      return kJournal;
    }
    const bool is_free = block >= system_->super->s_first_data_block &&
                         block < ext2fs_blocks_count(system_->super) &&
                         ext2fs_test_block_bitmap2(system_->block_map, block) == 0;
    return is_free ? std::nullopt : std::optional(kMetadata);
  }

 private:
  struct Close {
    void operator()(ext2_filsys system) const { ext2fs_close_free(&system); }
  };

  ByteOffset start_;
  std::unique_ptr<struct_ext2_filsys, Close> system_;
  std::vector<blk64_t> journal_;
};

std::vector<FileOnDisk> files_touched(const Sample& sample, const MountedDrive& mount,
                                      const std::filesystem::path& folder) {
  std::vector<ByteRange> touched;
  for (const trace::Request& request : sample.requests) {
    touched.push_back(request.carries_data() ? request.range : ByteRange{});
  }
  std::vector<FileOnDisk> files =
      files_in(mount, folder, joined(std::move(touched)), UnwrittenSpace::include);
  std::ranges::sort(files, {}, [](const FileOnDisk& file) { return file.extent.on_disk.offset; });
  return files;
}

}  // namespace

std::vector<FileUse> file_uses(const Sample& sample, std::uint32_t page_bytes, const MountedDrive& mount,
                               const std::filesystem::path& folder, const FileWatch& watch) {
  constexpr std::uint64_t kBlock = 4096;
  const std::vector<FileOnDisk> files = files_touched(sample, mount, folder);
  const ExtBlocks blocks(mount, mount.start_of(folder));
  std::map<std::pair<bool, std::string>, FileUse> uses;

  // Returns where that use ends, at the latest.
  const auto find_use = [&](const trace::Request& request, ByteOffset at, FileUse*& use) {
    const bool writes = request.operation == trace::Operation::write;
    const auto after =
        std::ranges::upper_bound(files, at, {}, [](const auto& file) { return file.extent.on_disk.offset; });
    const FileOnDisk* file = after == files.begin() ? nullptr : &after[-1];
    const ByteOffset block_end = rounded_out({at, 1}, kBlock).end();
    if (file != nullptr && at >= file->extent.on_disk.end()) {
      file = nullptr;
    }
    std::optional<std::string_view> metadata;
    if (file == nullptr) {
      metadata = blocks.use_of(at);
    } else if (!writes || watch.may_have_reached(
                              file->path, raw(file->extent.lying_in({at, 1}).in_file.offset), request.time)) {
      use = &uses[{false, file->path}];
      return writes ? block_end : std::max(block_end, file->extent.on_disk.end());
    }
    const std::optional<std::string> writer = metadata ? std::nullopt : watch.likely_writer(request.time);
    use = &uses[{!writer, writer.value_or(std::string(metadata.value_or(kUnknown)))}];
    return block_end;
  };

  for (const trace::Request& request : sample.requests) {
    const ByteRange range = request.carries_data() ? request.range : ByteRange{};
    for (ByteOffset at = range.offset; at < range.end();) {
      FileUse* use = nullptr;
      const ByteOffset end = std::min(find_use(request, at, use), range.end());
      (request.operation == trace::Operation::write ? use->pages_written : use->pages_read) +=
          pages_of(range, page_bytes).count * static_cast<double>(raw(end) - raw(at)) /
          static_cast<double>(range.length);
      at = end;
    }
  }
  std::vector<FileUse> all;
  for (const auto& [name, use] : uses) {
    all.push_back({name.second, name.first, use.pages_written, use.pages_read});
  }
  return all;
}

}  // namespace flashfuse::forecast
