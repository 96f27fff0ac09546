// The store of a drive folder, on RocksDB. docs/store-format.md describes what it keeps there.
//
// A store locks its folder while it lives: one writer, or any number of readers. It runs threads, which do
// not survive a fork. Destroying it finishes the commits that were made and forgets whatever is only staged.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "drive/store.h"

namespace rocksdb {
class Env;
}

namespace flashfuse {

// The folder is locked by another store.
class DriveInUse : public Failure {
 public:
  using Failure::Failure;
};

// A refusal to create or open changes nothing. It is an InputError for the wrong kind of folder, DriveInUse,
// a Failure for a newer format, or a StoreError for damage. `env` lets a test stand in for the host's disk.
class RocksStore : public Store {
 public:
  // True when `create` would take the folder: it is missing, empty, or left by a creation that never
  // finished.
  static bool is_vacant(const std::filesystem::path& folder);
  static bool is_drive(const std::filesystem::path& folder);
  // True while some process has the drive open for writing.
  static bool is_in_use(const std::filesystem::path& folder);

  // The folder becomes a drive with the first commit. Destroyed before that, the store removes what it made.
  static std::unique_ptr<RocksStore> create(const std::filesystem::path& folder, rocksdb::Env* env = nullptr);
  static std::unique_ptr<RocksStore> open(const std::filesystem::path& folder, rocksdb::Env* env = nullptr);
  // Writes nothing to the folder, even after a crash. Changes may be staged, but `commit` throws.
  static std::unique_ptr<RocksStore> open_read_only(const std::filesystem::path& folder);

  // While it is set, commits do not yet make a new folder a drive.
  virtual void set_unfinished(bool is_unfinished) = 0;

  // Reads everything that is committed, and says what is damaged or inconsistent; nothing when all is well.
  virtual std::vector<std::string> verify() = 0;
};

}  // namespace flashfuse
