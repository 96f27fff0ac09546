// Reads payloads from tables. Thread-safe.
//
// A table's blocks are all of one size, so a payload's place follows from its rank. Reading it there is one
// system call, with no index to search or to keep in memory. This is only a short cut: whatever fails its
// seal is asked of RocksDB, which has the last word.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <span>

#include "base/descriptor.h"
#include "store/database.h"

namespace flashfuse {

class TableReader {
 public:
  explicit TableReader(const Database& database);

  // Throws StoreError for a payload that is missing or damaged.
  void read(SequenceRange range, std::span<std::byte> pages);

  // Lets go of the files of tables that were replaced, so that their space comes back.
  void forget(SequenceRange range);

 private:
  struct OpenTable {
    WriteSequence first{};
    Descriptor file;
    SequenceSet sequences;
    std::uint64_t block_bytes = 0;
  };

  // How many payloads from the start of `range` the short cut found intact.
  std::uint64_t read_in_place(SequenceRange range, std::span<std::byte> pages);
  std::shared_ptr<const OpenTable> open_table(WriteSequence sequence);

  const Database& database_;
  const std::size_t table_limit_;
  std::mutex mutex_;
  std::map<WriteSequence, std::shared_ptr<const OpenTable>> tables_;  // by the end of their range
};

}  // namespace flashfuse
