#include "forecast/file_watch.h"

#include <poll.h>
#include <sys/inotify.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace flashfuse::forecast {
namespace {

constexpr Duration kLongestWriteback = std::chrono::seconds{35};  // Linux's default, and its timer
constexpr Duration kBetweenSizes = std::chrono::seconds{1};
constexpr std::ptrdiff_t kMostChangesSearched = 64;

}  // namespace

FileWatch::FileWatch(std::filesystem::path root)
    : root_(std::move(root)),
      changes_(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)),
      reads_(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {
  if (!changes_.is_open() || !reads_.is_open()) {
    throw system_failure("cannot watch the command's files with inotify");
  }
  watch("");
  // Listing the directories was a read too.
  for (std::array<char, 4096> events{}; ::read(reads_.number(), events.data(), events.size()) > 0;) {
  }
}

void FileWatch::watch(const std::filesystem::path& directory) {
  const std::filesystem::path path = root_ / directory;
  const int id = ::inotify_add_watch(changes_.number(), path.c_str(),
                                     IN_ATTRIB | IN_CREATE | IN_MODIFY | IN_DELETE | IN_MOVE);
  directories_[id] = directory;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(path, error), end; entry != end; entry.increment(error)) {
    if (!entry->is_symlink(error) && entry->is_directory(error)) {
      watch(directory / entry->path().filename());
    }
  }
  ::inotify_add_watch(reads_.number(), path.c_str(), IN_ACCESS);
}

void FileWatch::wait_for_changes(std::chrono::milliseconds longest) {
  pollfd ready{changes_.number(), POLLIN, 0};
  ::poll(&ready, 1, static_cast<int>(longest.count()));
  std::array<char, 1 << 16> events;
  const ssize_t size = ::read(changes_.number(), events.data(), events.size());
  saw_changes_ = saw_changes_ || size > 0;
  inotify_event event{};
  for (ssize_t at = 0; at < size; at += static_cast<ssize_t>(sizeof event + event.len)) {
    std::memcpy(&event, &events[at], sizeof event);
    if (event.len == 0) {
      continue;
    }
    const std::filesystem::path path = directories_[event.wd] / &events[at + sizeof event];
    if ((event.mask & IN_ISDIR) == 0) {
      note(path, event.mask, event.cookie);
    } else if ((event.mask & (IN_CREATE | IN_MOVED_TO)) != 0) {
      watch(path);
    }
  }
}

void FileWatch::note(const std::string& path, std::uint32_t events, std::uint32_t cookie) {
  const Duration now = std::chrono::steady_clock::now() - origin_;
  if ((events & IN_MODIFY) != 0) {
    if (modified_.empty() || modified_.back().path != path || now - modified_.back().time > kBetweenSizes) {
      modified_.push_back({now, path});
    }
    std::map<Duration, std::uint64_t>& sizes = sizes_[path];
    if (std::error_code gone; sizes.empty() || now - sizes.rbegin()->first > kBetweenSizes) {
      sizes[now] = std::filesystem::file_size(root_ / path, gone);
    }
  } else if ((events & IN_MOVED_FROM) != 0) {
    renaming_[cookie] = path;
  } else if (const auto from = renaming_.extract(cookie); (events & IN_MOVED_TO) != 0 && from) {
    fates_[from.mapped()] = path;
  } else if ((events & IN_DELETE) != 0) {
    fates_.try_emplace(path, path);
  }
}

void FileWatch::stop() {
  wait_for_changes({});
  char event[sizeof(inotify_event) + NAME_MAX + 1];
  saw_reads_ = ::read(reads_.number(), event, sizeof event) > 0;
  changes_ = {};
  reads_ = {};
}

// A file that was deleted or renamed is likelier than one that was only truncated.
std::optional<std::string> FileWatch::likely_writer(Duration time) const {
  if (modified_.empty()) {
    return std::nullopt;
  }
  // A change is noticed a moment after it is made, so the next one counts too.
  const auto next =
      std::min(std::ranges::upper_bound(modified_, time, {}, &Change::time), modified_.end() - 1);
  const auto latest = next == modified_.begin() || next->time <= time ? next : next - 1;
  for (auto change = latest;
       latest - change < kMostChangesSearched && time - change->time < kLongestWriteback; --change) {
    if (const auto fate = fates_.find(change->path); fate != fates_.end()) {
      return fate->second;
    }
    if (change == modified_.begin()) {
      break;
    }
  }
  const auto fate = fates_.find(next->path);
  return fate != fates_.end() ? fate->second : latest->path;
}

bool FileWatch::may_have_reached(const std::string& path, std::uint64_t offset, Duration time) const {
  const auto sizes = sizes_.find(path);
  if (sizes == sizes_.end()) {
    return true;
  }
  const auto later = sizes->second.upper_bound(time);
  return later == sizes->second.end() || later->second > offset;
}

}  // namespace flashfuse::forecast
