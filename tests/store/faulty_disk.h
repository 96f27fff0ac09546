// A host disk, as RocksDB sees it, that can fill up, and can show what a power loss would have left on it.
#pragma once

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "base/random.h"

namespace flashfuse {

// Passes everything on to the real disk, and keeps its own account of one folder: what was written, and how
// much of that was synced. Thread-safe.
class FaultyDisk {
 public:
  // What the folder already holds counts as synced.
  explicit FaultyDisk(std::filesystem::path folder);

  rocksdb::Env* env() const { return env_.get(); }

  // Writes fail with "no space" after this many more bytes. None means no limit.
  void set_room(std::optional<std::uint64_t> bytes);
  // The next sync after `successes` fails, although its data is written.
  void fail_sync_after(std::uint64_t successes);

  // Runs before each change to the disk, while no other can happen. It may call `copy_after_power_loss`.
  void before_each_change(std::function<void()> hook);

  // Files lose some or all of their unsynced data, which may leave garbage; the folder loses unsynced names.
  void copy_after_power_loss(const std::filesystem::path& copy, Random& random);

 private:
  class System;
  class Writer;
  class ZeroWriter;
  class Directory;

  struct File {
    std::string bytes;
    std::size_t synced = 0;
    std::size_t zeros_end = 0;  // of those written ahead of `bytes`
  };
  using Names = std::map<std::string, std::shared_ptr<File>>;

  std::unique_lock<std::recursive_mutex> begin_change();
  Names& change_names();

  std::filesystem::path folder_;
  std::recursive_mutex mutex_;
  std::vector<Names> history_{1};  // from the last sync of the folder until now
  std::optional<std::uint64_t> room_;
  std::optional<std::uint64_t> syncs_before_failure_;
  std::function<void()> hook_;
  std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace flashfuse
