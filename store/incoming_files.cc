#include "store/incoming_files.h"

#include <rocksdb/env.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <vector>

#include "base/descriptor.h"
#include "store/format.h"
#include "store/rocks_options.h"

namespace flashfuse {
namespace {

bool is_ours_alone(const std::filesystem::path& path) {
  const Descriptor file(path, O_RDWR);
  struct stat attributes {};
  return file.is_open() && ::fstat(file.number(), &attributes) == 0 && attributes.st_nlink == 1 &&
         ::flock(file.number(), LOCK_EX | LOCK_NB) == 0;
}

}  // namespace

// A name that stays is never used again, and goes when the store is next opened.
IncomingFile::~IncomingFile() {
  if (env_ != nullptr) {
    env_->DeleteFile(path_).PermitUncheckedError();
  }
}

void hold_table_file(int descriptor) { TEMP_FAILURE_RETRY(::flock(descriptor, LOCK_SH)); }

void IncomingFiles::remove_leftovers() {
  std::vector<std::string> names;
  require_ok(env_.GetChildren(folder_, &names));
  for (const std::string& name : names) {
    if (name.starts_with(kIncomingTablePrefix)) {
      require_ok(env_.DeleteFile(folder_ / name));
    }
  }
}

IncomingFile IncomingFiles::new_name() {
  return {env_, folder_ / fmt::format("{}{}", kIncomingTablePrefix, ++last_number_)};
}

std::optional<IncomingFile> IncomingFiles::take_spare(std::uint64_t bytes) {
  const std::scoped_lock lock(mutex_);
  if (spares_.empty()) {
    return std::nullopt;
  }
  const auto large_enough = spares_.lower_bound(bytes);
  return std::move(
      spares_.extract(large_enough != spares_.end() ? large_enough : std::prev(spares_.end())).mapped());
}

IncomingFile IncomingFiles::take(std::uint64_t bytes) {
  while (std::optional<IncomingFile> spare = take_spare(bytes)) {
    if (is_ours_alone(spare->path())) {
      return std::move(*spare);
    }
  }
  return new_name();
}

void IncomingFiles::remove_table(const std::filesystem::path& table, const std::function<void()>& remove) {
  IncomingFile spare = new_name();
  std::uint64_t bytes = 0;
  const bool is_linked =
      env_.LinkFile(table, spare.path()).ok() && env_.GetFileSize(spare.path(), &bytes).ok();
  remove();
  if (is_linked) {
    const std::scoped_lock lock(mutex_);
    spares_.emplace(bytes, std::move(spare));
  }
}

void IncomingFiles::limit_spares(std::uint64_t bytes) {
  std::vector<IncomingFile> surplus;  // deleted after the lock is released, as that is slow
  const std::scoped_lock lock(mutex_);
  std::uint64_t total = 0;
  for (const auto& [size, spare] : spares_) {
    total += size;
  }
  while (total > bytes) {
    total -= spares_.begin()->first;
    surplus.push_back(std::move(spares_.extract(spares_.begin()).mapped()));
  }
}

}  // namespace flashfuse
