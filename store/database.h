// RocksDB, as the store uses it. Calls throw StoreError, and may come from any thread.
//
// The default column family holds small values and goes through the log. Payloads have a family of their own,
// which is only ever given whole table files. Sequences rise, so tables never overlap and need no merging.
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
#include "store/sequence_set.h"
#include "store/store_folder.h"

namespace rocksdb {
class ColumnFamilyHandle;
class DB;
class Env;
}  // namespace rocksdb

namespace flashfuse {

class ManifestGuard;
class RewriteFilter;

// New values for the default family. An empty value removes its key.
using Changes = std::map<std::string, std::string>;

struct TableSummary {
  SequenceRange range;
  std::uint64_t file_bytes = 0;
};

struct TableFile {
  std::filesystem::path path;
  SequenceSet sequences;
  std::uint64_t data_bytes = 0;  // of its data blocks
};

class Database {
 public:
  using Visitor = std::function<void(std::string_view key, std::string_view value)>;
  using PayloadSource = std::function<std::string_view(WriteSequence)>;

  Database(const std::filesystem::path& folder, StoreAccess access, rocksdb::Env* env);
  ~Database();

  std::optional<std::string> get(std::string_view key) const;
  // `last` is included.
  void scan(std::string_view first, std::string_view last, const Visitor& visit) const;
  // All or nothing, and durable on return.
  void write(const Changes& changes);
  // The same, for more changes than memory holds. `source` visits them by rising key. Not during
  // `add_tables`.
  void write_as_tables(const std::function<void(const Visitor&)>& source);
  // Empties the log, and compacts the default family if that is quick. A failure loses nothing, and is
  // ignored.
  void compact();

  std::string get_payload(WriteSequence sequence) const;
  void scan_payloads(SequenceRange range, const Visitor& visit) const;
  // By rising range.
  std::vector<TableSummary> tables() const;
  std::optional<TableFile> find_table(WriteSequence sequence) const;

  // Their sequences must come after those of every table. Durable on return. One call at a time.
  // Takes one or two, and writes them at the same time.
  void add_tables(std::span<const SequenceSet> tables, const PayloadSource& stored);
  // Replaces the whole tables in `range` by one that holds only `kept`, or by none. One call at a time.
  void rewrite_tables(SequenceRange range, const SequenceSet& kept);

  // The names of the table files of both families.
  std::set<std::string> table_files() const;

  // Reads every block of every file.
  void verify_checksums() const;

 private:
  void require_manifest_writable() const;
  void scan_family(rocksdb::ColumnFamilyHandle* family, std::string_view first, std::string_view last,
                   const Visitor& visit) const;

  std::filesystem::path folder_;
  std::shared_ptr<ManifestGuard> guard_;
  std::unique_ptr<rocksdb::Env> env_;
  std::shared_ptr<RewriteFilter> filter_;
  std::unique_ptr<rocksdb::DB> db_;
  std::unique_ptr<rocksdb::ColumnFamilyHandle> values_;
  std::unique_ptr<rocksdb::ColumnFamilyHandle> payloads_;
};

}  // namespace flashfuse
