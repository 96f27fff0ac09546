#include "torture/cause/file_comparer.h"

#include <sys/stat.h>

#include <algorithm>
#include <ranges>

#include "base/units.h"
#include "mounting/file_system.h"
#include "mounting/mount_table.h"
#include "torture/calls/call_log.h"

namespace flashfuse::torture {
namespace {

constexpr std::uint64_t kLargestCompared = 256 * kMiB;

// A symbolic link on the way may lead off the drive.
bool stays_inside(const std::filesystem::path& root, const std::string& path) {
  std::error_code error;
  const std::filesystem::path folder = std::filesystem::canonical((root / path).parent_path(), error);
  return !error && is_within(folder, resolve_path(root));
}

std::optional<struct stat> status_inside(const std::filesystem::path& root, const std::string& path) {
  struct stat status {};
  return stays_inside(root, path) && ::lstat((root / path).c_str(), &status) == 0 ? std::optional(status)
                                                                                  : std::nullopt;
}

// fuse2fs numbers the inodes anew at each mount.
bool is_that_file(const std::filesystem::path& root, const std::string& path, const FileHistory& file) {
  return status_inside(root, path) &&
         (inode_of(root / path, Links::keep) == file.inode || !kernel_mounts_file_systems());
}

bool has_comparable_data(const History& history, const FileHistory& file, const struct stat& status) {
  return S_ISREG(status.st_mode) && static_cast<std::uint64_t>(status.st_size) <= kLargestCompared &&
         std::ranges::all_of(file.calls,
                             [&](CallNumber call) { return history.calls[call].size <= kLargestCompared; });
}

std::optional<std::string> contents_of(const std::filesystem::path& path) {
  try {
    return Descriptor(path, O_RDONLY | O_NOFOLLOW).read_to_end();
  } catch (const Failure&) {
    return std::nullopt;
  }
}

std::string data_difference(std::string_view found, std::string_view written) {
  const auto [in_found, in_written] = std::ranges::mismatch(found, written);
  std::string text =
      found.size() == written.size() ? "" : fmt::format("has {} bytes, not {}", found.size(), written.size());
  if (in_found != found.end() && in_written != written.end()) {
    const std::size_t offset = in_found - found.begin();
    const bool is_zeros = found.substr(offset, 16).find_first_not_of('\0') == std::string_view::npos;
    text += fmt::format("{}has {} at offset {}", text.empty() ? "" : ", and ",
                        is_zeros ? "zeros" : "other data", offset);
  }
  return text;
}

// An append that is lost leaves zeros or nothing, unless the file got blocks that another had used.
bool has_stale_data(std::string_view found, std::string_view written, const Call& write) {
  const std::uint64_t end = std::min({found.size(), written.size(), raw(write.range.end())});
  for (std::uint64_t at = std::max(write.size_before, raw(write.range.offset)); at < end; ++at) {
    if (found[at] != written[at] && found[at] != '\0') {
      return true;
    }
  }
  return false;
}

}  // namespace

// What no call wrote, and what the log lacks, is taken from `found`.
std::string FileComparer::as_written(const FileHistory& file, const std::string& found) const {
  std::string bytes = file.created_by ? "" : found;
  for (const CallNumber number : file.calls) {
    const Call& call = history_.calls[number];
    if (!call.changes_data() || call.error != 0) {
      continue;
    }
    const std::uint64_t offset = std::min(raw(call.range.offset), call.size);
    bytes.resize(call.size);
    if (call.effect == Effect::write) {
      const std::string data = call.data_at ? read_written(log_, call)
                                            : found.substr(std::min(offset, found.size()), call.range.length);
      bytes.replace(offset, data.size(), data);
    }
  }
  return bytes;
}

// From the last call back, each write that does not match is blamed and put right.
void FileComparer::compare_data(const FileHistory& file, std::string found,
                                FileComparison& comparison) const {
  const std::string written = as_written(file, found);
  comparison.difference = data_difference(found, written);
  comparison.size = found.size();
  const bool is_too_long = found.size() > written.size();
  while (found.size() < written.size()) {
    found.push_back(static_cast<char>(~written[found.size()]));
  }
  std::uint64_t live = written.size();  // what lies beyond was truncated later
  std::optional<CallNumber> last_resize;
  for (const CallNumber number : file.calls | std::views::reverse) {
    const Call& call = history_.calls[number];
    if (call.effect == Effect::resize && call.error == 0) {
      live = std::min(live, call.size);
      last_resize = last_resize.value_or(number);
    } else if (call.effect == Effect::write && call.error == 0 && raw(call.range.offset) < live) {
      const std::uint64_t offset = raw(call.range.offset);
      const std::string_view wanted =
          std::string_view(written).substr(offset, std::min(call.range.length, live - offset));
      (found.compare(offset, wanted.size(), wanted) == 0 ? comparison.kept : comparison.lost)
          .push_back(number);
      if (has_stale_data(std::string_view(found).substr(0, comparison.size), written, call)) {
        comparison.stale_append = number;
      }
      found.replace(offset, wanted.size(), wanted);
    }
  }
  if (last_resize) {
    comparison.stale_append.reset();  // it may be this file's own earlier data
    (is_too_long || found != written ? comparison.lost : comparison.kept).push_back(*last_resize);
  }
}

FileComparison FileComparer::compare(const std::filesystem::path& root, const std::string& path) const {
  const NameHistory& name = history_.names.at(path);
  const FileHistory& file = history_.files[name.file];
  const std::optional<struct stat> status = status_inside(root, path);
  FileComparison comparison{path};
  if (name.exists ? !is_that_file(root, path, file) : status.has_value()) {
    comparison.difference = !name.exists ? "is still there"
                            : status     ? "is an earlier file of that name"
                                         : "is missing";
    std::ranges::copy_if(file.calls, std::back_inserter(comparison.lost), [&](CallNumber call) {
      return call == name.changed_by || (name.exists && history_.calls[call].changes_data() &&
                                         history_.calls[call].error == 0 && !history_.is_synced(call));
    });
    return comparison;
  }
  // The absence of a file that may never have reached the drive shows nothing.
  if (name.changed_by && (name.exists || !file.created_by || history_.is_synced(*file.created_by))) {
    comparison.kept.push_back(*name.changed_by);
  }
  if (name.exists && has_comparable_data(history_, file, *status)) {
    if (const std::optional<std::string> found = contents_of(root / path)) {
      compare_data(file, *found, comparison);
    } else {
      comparison.difference = "cannot be read";
    }
  }
  std::ranges::sort(comparison.lost);
  return comparison;
}

void FileComparer::restore_name(const std::filesystem::path& root, const std::string& path,
                                const FileHistory& file) const {
  const std::filesystem::path target = root / path;
  std::error_code ignored;
  for (const std::string& earlier : file.names) {
    if (is_that_file(root, earlier, file)) {
      std::filesystem::rename(root / earlier, target, ignored);
      return;
    }
  }
  if (!file.created_by) {
    return;
  }
  const Call& creation = history_.calls[*file.created_by];
  std::filesystem::remove_all(target, ignored);
  if (S_ISLNK(creation.mode)) {
    std::filesystem::create_symlink(creation.from, target, ignored);
  } else if (S_ISDIR(creation.mode)) {
    ::mkdir(target.c_str(), creation.mode & ACCESSPERMS);
  } else {
    ::mknod(target.c_str(), S_IFREG | (creation.mode & ACCESSPERMS), 0);
  }
  std::ignore = ::lchown(target.c_str(), creation.owner, creation.group);
}

void FileComparer::repair(const std::filesystem::path& root, const std::string& path) const {
  const NameHistory& name = history_.names.at(path);
  const FileHistory& file = history_.files[name.file];
  if (!stays_inside(root, path)) {
    return;
  }
  if (!name.exists) {
    std::error_code ignored;
    std::filesystem::remove_all(root / path, ignored);
    return;
  }
  if (!is_that_file(root, path, file)) {
    restore_name(root, path, file);
  }
  if (const auto status = status_inside(root, path); status && has_comparable_data(history_, file, *status)) {
    const std::string bytes = as_written(file, contents_of(root / path).value_or(""));
    std::ignore = ::write(Descriptor(root / path, O_WRONLY | O_TRUNC | O_NOFOLLOW).number(), bytes.data(),
                          bytes.size());
  }
}

}  // namespace flashfuse::torture
