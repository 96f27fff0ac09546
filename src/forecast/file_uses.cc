#include "forecast/file_uses.h"

#include <ext2fs/ext2fs.h>

#include <algorithm>
#include <memory>
#include <set>

#include "base/byte_ranges.h"
#include "mounting/file_extents.h"
#include "mounting/file_system.h"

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
  touched.reserve(sample.requests.size());
  for (const trace::Request& request : sample.requests) {
    touched.push_back(request.carries_data() ? request.range : ByteRange{});
  }
  std::vector<FileOnDisk> files =
      files_in(mount, folder, joined(std::move(touched)), UnwrittenSpace::include);
  std::ranges::sort(files, {}, [](const FileOnDisk& file) { return file.extent.on_disk.offset; });
  return files;
}

class Attribution {
 public:
  struct Use {
    std::string path;
    bool is_metadata = false;
    ByteOffset end{};  // at the latest
  };

  Attribution(const Sample& sample, const MountedDrive& mount, const std::filesystem::path& folder,
              const FileWatch& watch)
      : files_(files_touched(sample, mount, folder)), blocks_(mount, mount.start_of(folder)), watch_(watch) {}

  Use use_of(const trace::Request& request, ByteOffset at) const {
    constexpr std::uint64_t kBlock = 4096;
    const ByteOffset block_end = rounded_out({at, 1}, kBlock).end();
    const auto after = std::ranges::upper_bound(
        files_, at, {}, [](const FileOnDisk& file) { return file.extent.on_disk.offset; });
    if (after == files_.begin() || at >= after[-1].extent.on_disk.end()) {
      if (const std::optional<std::string_view> metadata = blocks_.use_of(at)) {
        return {std::string(*metadata), true, block_end};
      }
    } else if (const FileOnDisk& file = after[-1];
               file.path.filename().string().starts_with(".fuse_hidden")) {
      // What libfuse leaves of a file that was deleted while it was open.
    } else if (request.operation == trace::Operation::read) {
      return {file.path, false, std::max(block_end, file.extent.on_disk.end())};
    } else if (watch_.may_have_reached(file.path, raw(file.extent.lying_in({at, 1}).in_file.offset),
                                       request.time)) {
      return {file.path, false, block_end};
    }
    const std::optional<std::string> writer = watch_.likely_writer(request.time);
    return {writer.value_or(std::string(kUnknown)), !writer, block_end};
  }

 private:
  std::vector<FileOnDisk> files_;  // by their place on the disk
  ExtBlocks blocks_;
  const FileWatch& watch_;
};

// The sample began with cold caches, but a host reads a block of metadata once, not in every repeat. And if
// no file changed, the metadata that was written holds only access times.
void drop_one_off_requests(Sample& sample, const Attribution& attribution, bool files_changed) {
  const auto is_metadata = [&](const trace::Request& request) {
    return !request.carries_data() || attribution.use_of(request, request.range.offset).is_metadata;
  };
  const bool only_reads =
      !files_changed && std::ranges::all_of(sample.requests, [&](const trace::Request& request) {
        return request.operation == trace::Operation::read || is_metadata(request);
      });
  std::vector<trace::Request> kept;
  std::set<ByteOffset> cached;
  std::ranges::copy_if(sample.requests, std::back_inserter(kept), [&](const trace::Request& request) {
    if (request.operation != trace::Operation::read) {
      return !only_reads;
    }
    return !is_metadata(request) ||
           (kernel_mounts_file_systems() && !cached.insert(request.range.offset).second);
  });
  if (std::ranges::any_of(kept, &trace::Request::carries_data)) {
    sample.requests = std::move(kept);
  }
}

}  // namespace

void attribute_to_files(Sample& sample, std::uint32_t page_bytes, const MountedDrive& mount,
                        const std::filesystem::path& folder, const FileWatch& watch) {
  const Attribution attribution(sample, mount, folder, watch);
  drop_one_off_requests(sample, attribution, watch.saw_changes());
  std::map<std::pair<std::string, bool>, FileUse> files;
  for (const trace::Request& request : sample.requests) {
    const ByteRange range = request.carries_data() ? request.range : ByteRange{};
    for (ByteOffset at = range.offset; at < range.end();) {
      const Attribution::Use use = attribution.use_of(request, at);
      const ByteRange part = range_between(at, std::min(use.end, range.end()));
      FileUse& file = files[{use.path, use.is_metadata}];
      (request.operation == trace::Operation::write ? file.pages_written : file.pages_read) +=
          pages_of(range, page_bytes).count * static_cast<double>(part.length) /
          static_cast<double>(range.length);
      at = part.end();
    }
  }
  for (const auto& [name, file] : files) {
    sample.files.push_back({name.first, name.second, file.pages_written, file.pages_read});
  }
}

}  // namespace flashfuse::forecast
