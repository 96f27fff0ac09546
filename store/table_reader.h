// Reads payloads from tables, and keeps their files open. Thread-safe.
// It reads them directly if it can. Whatever fails its checksum that way is asked of RocksDB.
#pragma once

#include <atomic>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <span>

#include "drive/store.h"
#include "store/database.h"
#include "store/direct_table.h"

namespace flashfuse {

class TableReader {
 public:
  explicit TableReader(const Database& database);

  // Throws StoreError for a payload that is missing or damaged. It is quickest with the spans in order.
  void read(std::span<const PayloadSpan> spans);

  // Lets go of the files of tables that were replaced, so that their space comes back.
  void forget(SequenceRange range);

 private:
  void read_through_database(WriteSequence sequence, std::span<std::byte> page);
  std::shared_ptr<const DirectTable> open_table(WriteSequence sequence);

  const Database& database_;
  const std::size_t table_limit_;
  std::atomic<std::uint64_t> fallbacks_ = 0;
  std::mutex mutex_;
  std::map<WriteSequence, std::shared_ptr<const DirectTable>> tables_;  // by the end of their range
};

}  // namespace flashfuse
