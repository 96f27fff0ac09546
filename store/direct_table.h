// Reads payloads straight from a table file. This is the only code that knows how RocksDB lays that file out.
//
// Each payload is given a block of its own, and all are one size, so a payload's place follows from its rank.
// Reading it there is one system call, with no index to search or to keep in memory. Thread-safe.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/descriptor.h"
#include "store/database.h"

namespace rocksdb {
struct BlockBasedTableOptions;
}

namespace flashfuse {

class DirectTable {
 public:
  // What the tables must be written with. They must not be compressed either.
  static void set_layout(rocksdb::BlockBasedTableOptions& options);

  // `file` is that of `table`, which must not be empty.
  DirectTable(Descriptor file, TableFile table);

  SequenceRange span() const { return span_; }

  // Returns how many payloads from the start of `range` it has read and found intact. It may stop early.
  std::uint64_t read(SequenceRange range, std::span<std::byte> pages) const;

 private:
  Descriptor file_;
  SequenceSet sequences_;
  SequenceRange span_;
  std::uint64_t block_bytes_;
};

}  // namespace flashfuse
