// The files in which tables are written before RocksDB takes them over. Thread-safe.
//
// The file of a removed table is kept as a spare, to be written over. That reuses its blocks and its pages in
// the host's cache, in half the time that freeing them and getting new ones takes.
#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <utility>

namespace rocksdb {
class Env;
}

namespace flashfuse {

// Owns a name, and removes it. RocksDB links a table under a name of its own.
class IncomingFile {
 public:
  IncomingFile(rocksdb::Env& env, std::filesystem::path path) : env_(&env), path_(std::move(path)) {}
  IncomingFile(IncomingFile&& other) noexcept
      : env_(std::exchange(other.env_, nullptr)), path_(std::move(other.path_)) {}
  ~IncomingFile();

  const std::filesystem::path& path() const { return path_; }

 private:
  rocksdb::Env* env_;
  std::filesystem::path path_;
};

// A table's file that is open and has this lock, or has a second link, is never written over.
void hold_table_file(int descriptor);

class IncomingFiles {
 public:
  // `env` must outlive this and its files.
  IncomingFiles(rocksdb::Env& env, std::filesystem::path folder) : env_(env), folder_(std::move(folder)) {}

  // Removes those that a crash left. One may be a second name of a table in use. Throws StoreError.
  void remove_leftovers();

  // The spare that is nearest to that size, or else a name with no file.
  IncomingFile take(std::uint64_t bytes);

  // Keeps the file of `table`, which `remove` deletes.
  void remove_table(const std::filesystem::path& table, const std::function<void()>& remove);
  // Deletes spares, smallest first, until they total no more than that.
  void limit_spares(std::uint64_t bytes);

 private:
  IncomingFile new_name();
  std::optional<IncomingFile> take_spare(std::uint64_t bytes);

  rocksdb::Env& env_;
  const std::filesystem::path folder_;
  std::atomic<std::uint64_t> last_number_ = 0;

  std::mutex mutex_;
  std::multimap<std::uint64_t, IncomingFile> spares_;  // by size
};

}  // namespace flashfuse
