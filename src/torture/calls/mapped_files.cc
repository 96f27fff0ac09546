#include "torture/calls/mapped_files.h"

#include <sys/stat.h>

#include <algorithm>

#include "base/byte_ranges.h"
#include "base/units.h"

namespace flashfuse::torture {
namespace {

// From the first byte that differs to the last, in each run of pages. A file that has grown had zeros there.
std::vector<ByteRange> changed_runs(std::string before, std::string_view after) {
  constexpr std::size_t kPage = 4096;
  before.resize(after.size());
  std::vector<ByteRange> runs;
  for (std::size_t page = 0; page < after.size(); page += kPage) {
    const std::string_view old_page = std::string_view(before).substr(page, kPage);
    const std::string_view new_page = after.substr(page, kPage);
    if (old_page == new_page) {
      continue;
    }
    const auto first = std::ranges::mismatch(old_page, new_page).in1 - old_page.begin();
    const auto end =
        old_page.rend() - std::mismatch(old_page.rbegin(), old_page.rend(), new_page.rbegin()).first;
    if (runs.empty() || raw(runs.back().end()) + kPage <= page) {
      runs.push_back({ByteOffset{page + first}, 0});
    }
    runs.back() = range_between(runs.back().offset, ByteOffset{page + end});
  }
  return runs;
}

}  // namespace

std::filesystem::path own_handle(const Descriptor& file) {
  return fmt::format("/proc/self/fd/{}", file.number());
}

std::optional<std::string> MappedFiles::read(const File& file) {
  const std::uint64_t length = std::min(file.store.range.length, file.store.size);
  if (length > 64 * kMiB || bytes_read_ > 1024 * kMiB) {
    return std::nullopt;
  }
  bytes_read_ += length;
  std::string bytes(length, '\0');
  const bool is_whole = ::pread(file.descriptor.number(), bytes.data(), length, 0) == std::ssize(bytes);
  return is_whole ? std::optional(std::move(bytes)) : std::nullopt;
}

void MappedFiles::watch(const Call& mapping, const std::filesystem::path& handle) {
  constexpr std::size_t kMostFiles = 128;
  if (files_.size() == kMostFiles) {
    files_.erase(files_.begin());
  }
  File& file = files_[mapping.inode];
  const ByteRange range = range_between({}, std::max(file.store.range.end(), mapping.range.end()));
  file.store = mapping;
  file.store.effect = Effect::write;
  file.store.name = "mapped write";
  file.store.range = range;
  if (!file.descriptor.is_open()) {
    file.descriptor = Descriptor(handle, O_RDONLY);
    // Reading ahead would make large folios, which are written back whole.
    ::posix_fadvise(file.descriptor.number(), 0, 0, POSIX_FADV_RANDOM);
  }
  file.copy = read(file);
}

void MappedFiles::note(const Call& call) {
  if (const auto found = files_.find(call.inode); found != files_.end() && call.is_change()) {
    File& file = found->second;
    file.store.size = call.size;
    file.store.path = call.effect == Effect::rename ? call.path : file.store.path;
    file.copy = call.changes_data() ? read(file) : std::move(file.copy);
  }
  if (call.changes_names()) {  // so that we keep no deleted file alive
    std::erase_if(files_, [](const auto& entry) {
      struct stat status {};
      return ::fstat(entry.second.descriptor.number(), &status) != 0 || status.st_nlink == 0;
    });
  }
}

void MappedFiles::find_stores(bool matters, const OnStore& on_store) {
  for (auto& [inode, file] : files_) {
    const std::optional<std::string> before = std::exchange(file.copy, read(file));
    Call store = file.store;
    store.size_before = store.size;
    if (before && file.copy) {
      for (const ByteRange& run : changed_runs(*before, *file.copy)) {
        store.range = run;
        on_store(store, std::string_view(*file.copy).substr(raw(run.offset), run.length),
                 own_handle(file.descriptor));
      }
    } else if (matters) {
      store.range.length = std::min(store.range.length, store.size);
      on_store(store, {}, own_handle(file.descriptor));
    }
  }
}

}  // namespace flashfuse::torture
