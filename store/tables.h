// The tables that hold the payloads: which has what, and their open files. Thread-safe; calls throw
// StoreError.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <span>

#include "drive/store.h"
#include "store/database.h"
#include "store/table_file.h"

namespace flashfuse {

class Tables {
 public:
  // Passes over what a crash left: tables that are in no commit, and those that a newer one has replaced.
  // Unless the store is only read, it removes them too.
  Tables(Database& database, const StoreHead& head, StoreAccess access);

  // By rising range.
  std::vector<TableSummary> list() const;

  // It is quickest with the spans in order.
  void read(std::span<const PayloadSpan> spans, std::uint64_t payload_bytes);

  // Their sequences must come after those of every table. Writes them at the same time; durable on return.
  void add(std::span<const SequenceSet> tables, std::uint64_t payload_bytes, const RunSource& source);
  // Replaces the whole tables in `range` by one that holds only `kept`, or by none. One call at a time.
  void rewrite(SequenceRange range, const SequenceSet& kept, std::uint64_t payload_bytes);
  // The files of replaced tables are kept for the next ones, until this frees them.
  void limit_spares(std::uint64_t bytes) { database_.incoming().limit_spares(bytes); }

 private:
  struct Table : TableSummary {
    std::shared_ptr<const TableFile> file;  // while it is open
  };
  struct Found {
    SequenceRange range;
    std::shared_ptr<const TableFile> file;
  };

  Found find(WriteSequence sequence, std::uint64_t payload_bytes);
  std::vector<TableSummary> write(std::span<const SequenceSet> tables, std::uint64_t payload_bytes,
                                  const RunSource& source);
  std::vector<Table> replace(SequenceRange range, std::span<const TableSummary> added);

  Database& database_;
  const std::size_t most_open_;
  std::atomic<std::uint64_t> last_number_ = 0;

  mutable std::mutex mutex_;
  std::map<WriteSequence, Table> tables_;  // by the end of their range
  std::size_t open_ = 0;
};

}  // namespace flashfuse
