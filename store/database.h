// RocksDB, as the store uses it. Calls throw StoreError, and may come from any thread.
//
// The default column family holds small values and goes through the log. Payloads have a family of their own,
// which is only ever given whole table files. No two have keys in common, so RocksDB never merges them.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "store/format.h"
#include "store/incoming_files.h"
#include "store/sequence_set.h"
#include "store/store_folder.h"

namespace rocksdb {
class ColumnFamilyHandle;
class DB;
class Env;
}  // namespace rocksdb

namespace flashfuse {

class ManifestGuard;

// New values for the default family. An empty value removes its key.
using Changes = std::map<std::string, std::string>;

struct TableSummary {
  TableName name;
  std::uint64_t bytes = 0;
};

struct TableContents {
  std::filesystem::path path;
  SequenceSet sequences;
};

class Database {
 public:
  using Visitor = std::function<void(std::string_view key, std::string_view value)>;

  Database(const StoreFolder& folder, StoreAccess access, rocksdb::Env* env);
  ~Database();

  std::optional<std::string> get(std::string_view key) const;
  // `last` is included.
  void scan(std::string_view first, std::string_view last, const Visitor& visit) const;
  // All or nothing, and durable on return.
  void write(const Changes& changes);
  // The same, for more changes than memory holds. `source` visits them by rising key.
  void write_as_tables(const std::function<void(const Visitor&)>& source);
  // Empties the log, and compacts the default family if that is quick. A failure loses nothing, and is
  // ignored.
  void compact();

  // For writing tables, which `add_tables` then takes over.
  rocksdb::Env& env() { return *env_; }
  IncomingFiles& incoming() { return incoming_; }

  // These are about the tables of payloads. Changes are durable on return.
  std::vector<TableSummary> tables() const;
  TableContents contents_of(const TableName& table) const;
  void add_tables(std::span<const IncomingFile> files);
  void remove_table(const TableName& table);

  // The names of the table files of both families.
  std::set<std::string> table_files() const;

  // Reads every block of every file.
  void verify_checksums() const;

 private:
  void require_manifest_writable() const;

  std::shared_ptr<ManifestGuard> guard_;
  std::unique_ptr<rocksdb::Env> env_;
  IncomingFiles incoming_;
  std::unique_ptr<rocksdb::DB> db_;
  std::unique_ptr<rocksdb::ColumnFamilyHandle> values_;
  std::unique_ptr<rocksdb::ColumnFamilyHandle> payloads_;
};

}  // namespace flashfuse
