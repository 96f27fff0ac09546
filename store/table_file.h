// Writes a table file of payloads, and reads straight from it. This is the only code that knows where RocksDB
// puts a value in such a file.
//
// Each value is a run of payloads, in a block of its own. All runs but the last are of one length, so a
// payload's place follows from its rank. Reading it there is one system call, with no index to search.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>

#include "base/descriptor.h"
#include "store/sequence_set.h"

namespace rocksdb {
class Env;
}

namespace flashfuse {

// Gives these payloads as they are stored, one after another. It may put them together in `buffer`.
using RunSource = std::function<std::string_view(std::span<const WriteSequence>, std::string& buffer)>;

class TableLayout {
 public:
  TableLayout(const TableName& name, std::uint64_t payloads, std::uint64_t payload_bytes);

  std::uint64_t run_length() const { return std::uint64_t{1} << run_shift_; }
  std::uint64_t stored_bytes() const { return stored_bytes_; }  // of one payload
  std::uint64_t block_bytes() const { return block_bytes_; }    // of a full run
  std::uint64_t offset_of(std::uint64_t rank) const;

 private:
  std::uint64_t bytes_before_value(std::uint64_t payloads) const;

  std::uint64_t payloads_;
  std::uint64_t stored_bytes_;
  std::uint64_t key_bytes_;
  int run_shift_;
  std::uint64_t block_bytes_;
};

// Synced on return. Throws StoreError.
void write_table_file(rocksdb::Env& env, const std::filesystem::path& path, const TableName& name,
                      const SequenceSet& sequences, std::uint64_t payload_bytes, const RunSource& source);

// Thread-safe. Calls throw StoreError for a payload that is missing or damaged.
class TableFile {
 public:
  TableFile(std::filesystem::path path, const TableName& name, SequenceSet sequences,
            std::uint64_t payload_bytes);

  // Both take one or more payloads from the start of `range`, and return how many.
  std::uint64_t read_pages(SequenceRange range, std::span<std::byte> pages) const;
  // With their checksums, which are not verified, so that a copy keeps any damage.
  std::uint64_t read_stored(SequenceRange range, std::span<char> stored) const;

 private:
  std::uint64_t rank_of(WriteSequence sequence) const;
  void read_small_page(WriteSequence sequence, std::span<std::byte> page) const;
  void verify(WriteSequence sequence, std::span<const std::byte> page, PayloadChecksum stored) const;
  void require_read(ssize_t got, std::uint64_t wanted) const;

  std::filesystem::path path_;
  Descriptor file_;
  SequenceSet sequences_;
  TableLayout layout_;
};

}  // namespace flashfuse
