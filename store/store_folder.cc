#include "store/store_folder.h"

#include <dirent.h>
#include <sys/file.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <fstream>
#include <system_error>
#include <thread>
#include <utility>

#include "base/random.h"
#include "store/rocks_store.h"

namespace flashfuse {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t kFormat = 3;
constexpr std::string_view kFormatWord = "flashfuse-drive-format";
constexpr std::string_view kFormatFile = "FORMAT";
constexpr const char* kUnfinishedFile = "flashfuse-unfinished";
constexpr std::string_view kLastCommitFile = "LAST-COMMIT";

// A status query holds the lock for a moment; a mount that meets one should not fail.
constexpr std::chrono::seconds kLockTimeout{3};

std::string last_system_error() { return std::generic_category().message(errno); }

// A drive may be the root of a file system.
bool is_content(const fs::directory_entry& entry) { return entry.path().filename() != "lost+found"; }

std::atomic<const StoreFolder*> unpublished_folder = nullptr;

// 0 when the folder has no format file of ours.
std::uint64_t read_format(const fs::path& path) {
  std::ifstream file(path / kFormatFile);
  std::string word;
  std::uint64_t format = 0;
  file >> word >> format;
  return word == kFormatWord ? format : 0;
}

}  // namespace

bool StoreFolder::is_vacant(const fs::path& path) {
  std::error_code error;
  const fs::directory_iterator entries(path, error);
  if (error) {
    return error == std::errc::no_such_file_or_directory;
  }
  return fs::exists(path / kUnfinishedFile, error) || std::none_of(begin(entries), end(entries), is_content);
}

bool StoreFolder::is_drive(const fs::path& path) { return read_format(path) != 0; }

bool StoreFolder::is_in_use(const fs::path& path) {
  const Descriptor directory(path, O_RDONLY | O_DIRECTORY);
  return directory.is_open() && ::flock(directory.number(), LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

void StoreFolder::mark_temporary(const fs::path& parent) {
  if (!Descriptor(parent / kTemporaryMark, O_WRONLY | O_CREAT).is_open()) {
    throw system_failure("cannot write to '{}'", parent.string());
  }
}

bool StoreFolder::is_temporary(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path / ".." / kTemporaryMark, ignored);
}

StoreFolder::StoreFolder(const fs::path& path, StoreAccess access) : path_(fs::absolute(path)) {
  if (access == StoreAccess::create) {
    std::error_code error;
    made_directory_ = fs::create_directories(path_, error);
    if (error) {
      throw InputError("cannot create the drive directory '{}': {}", path_.string(), error.message());
    }
  }
  lock(access);
  is_temporary_ = is_temporary(path_);
  if (access == StoreAccess::create) {
    begin_creation();
  } else {
    require_drive(path_);
  }
}

StoreFolder::~StoreFolder() {
  const StoreFolder* self = this;
  unpublished_folder.compare_exchange_strong(self, nullptr);
  undo_creation();
}

void StoreFolder::abandon_creation() {
  if (const StoreFolder* folder = unpublished_folder) {
    folder->undo_creation();
  }
}

// Leaves folders, and the mark of an unfinished creation. Allocates nothing.
void StoreFolder::remove_content() const {
  alignas(dirent64) std::array<char, 4096> entries{};
  ::lseek(directory_.number(), 0, SEEK_SET);
  for (ssize_t bytes = 0; (bytes = ::getdents64(directory_.number(), entries.data(), entries.size())) > 0;) {
    for (ssize_t at = 0; at < bytes;) {
      const auto* entry = reinterpret_cast<const dirent64*>(&entries.at(at));
      if (std::string_view(entry->d_name) != kUnfinishedFile) {
        ::unlinkat(directory_.number(), entry->d_name, 0);
      }
      at += entry->d_reclen;
    }
  }
}

void StoreFolder::undo_creation() const {
  if (published_) {
    return;
  }
  remove_content();
  ::unlinkat(directory_.number(), kUnfinishedFile, 0);
  if (made_directory_) {
    ::rmdir(path_.c_str());
  }
}

void StoreFolder::lock(StoreAccess access) {
  directory_ = Descriptor(path_, O_RDONLY | O_DIRECTORY);
  if (!directory_.is_open()) {
    throw InputError("'{}' is not a drive: {}", path_.string(), last_system_error());
  }
  const int kind = access == StoreAccess::read_only ? LOCK_SH : LOCK_EX;
  const auto deadline = std::chrono::steady_clock::now() + kLockTimeout;
  while (::flock(directory_.number(), kind | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) {
      throw Failure("cannot lock the drive '{}': {}", path_.string(), last_system_error());
    }
    if (is_in_use(path_) || std::chrono::steady_clock::now() > deadline) {
      throw DriveInUse("the drive '{}' is already in use by another process", path_.string());
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

bool StoreFolder::write_format(const Descriptor& file) const {
  const std::string text = fmt::format("{} {}\n", kFormatWord, kFormat);
  return file.is_open() && ::write(file.number(), text.data(), text.size()) == std::ssize(text) && sync(file);
}

void StoreFolder::begin_creation() {
  if (is_drive(path_)) {
    throw InputError("'{}' is already a drive", path_.string());
  }
  if (!is_vacant(path_)) {
    throw InputError("'{}' is not a drive, and not empty", path_.string());
  }
  remove_content();
  if (!write_format(Descriptor(path_ / kUnfinishedFile, O_WRONLY | O_CREAT | O_TRUNC))) {
    throw StoreError("cannot write to '{}': {}", path_.string(), last_system_error());
  }
  published_ = false;
  unpublished_folder = this;
}

void StoreFolder::require_drive(const fs::path& path) {
  const std::uint64_t format = read_format(path);
  if (format > kFormat) {
    throw Failure("the drive '{}' has format {}, which is newer than this program's ({}): upgrade flashfuse",
                  path.string(), format, kFormat);
  }
  if (format != 0) {
    return;
  }
  std::error_code ignored;
  if (fs::exists(path / kUnfinishedFile, ignored)) {
    throw InputError("'{}' is not a drive: its creation has not finished", path.string());
  }
  if (fs::exists(path / kLastCommitFile, ignored) && !is_vacant(path)) {
    throw StoreError("the store is damaged: '{}' is missing or unreadable", (path / kFormatFile).string());
  }
  throw InputError("'{}' is not a drive: it has no flashfuse {} file", path.string(), kFormatFile);
}

// The text keeps its length, so this needs no room on the host's disk, and a crash leaves one number or the
// other.
void StoreFolder::raise_format() {
  if (published_ && !std::exchange(format_is_current_, true) && read_format(path_) < kFormat &&
      !write_format(Descriptor(path_ / kFormatFile, O_WRONLY))) {
    format_is_current_ = false;
    throw StoreError("cannot write to '{}': {}", path_.string(), last_system_error());
  }
}

void StoreFolder::publish() {
  if (::rename((path_ / kUnfinishedFile).c_str(), (path_ / kFormatFile).c_str()) != 0 || !sync(directory_)) {
    throw StoreError("cannot write to '{}': {}", path_.string(), last_system_error());
  }
  sync(
      Descriptor(path_ / "..", O_RDONLY | O_DIRECTORY));  // as far as we may: the parent need not be readable
  published_ = true;
}

std::uint64_t StoreFolder::last_commit(const fs::path& path) {
  const Descriptor file(path / kLastCommitFile, O_RDONLY);
  std::array<std::uint64_t, 2> words{};
  const bool whole = file.is_open() && ::read(file.number(), words.data(), sizeof words) == sizeof words;
  return whole && words[1] == scramble(words[0]) ? words[0] : 0;
}

void StoreFolder::set_last_commit(std::uint64_t number) {
  if (!last_commit_file_.is_open()) {
    last_commit_file_ = Descriptor(path_ / kLastCommitFile, O_WRONLY | O_CREAT);
  }
  // Neither synced nor checked: a number that lags behind only proves less.
  const std::array<std::uint64_t, 2> words{number, scramble(number)};
  [[maybe_unused]] const ssize_t written =
      ::pwrite(last_commit_file_.number(), words.data(), sizeof words, 0);
}

}  // namespace flashfuse
