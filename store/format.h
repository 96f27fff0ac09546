// The keys and values that the store keeps in RocksDB. docs/store-format.md is their specification.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "base/address.h"
#include "base/record.h"

namespace flashfuse {

constexpr WriteSequence operator+(WriteSequence sequence, std::uint64_t steps) {
  return WriteSequence{raw(sequence) + steps};
}

struct SequenceRange {
  WriteSequence first{};
  WriteSequence end{};

  constexpr std::uint64_t size() const { return raw(end) - raw(first); }
  constexpr bool contains(WriteSequence sequence) const { return first <= sequence && sequence < end; }
};

// What each commit says about the store as a whole.
struct StoreHead {
  std::uint64_t commit = 0;
  std::uint64_t payload_bytes = 0;  // 0 until the first payload
  std::uint64_t live_payloads = 0;
  WriteSequence journal_first{1};  // earlier payloads are in tables
  WriteSequence next{1};

  constexpr SequenceRange journal() const { return {journal_first, next}; }
};

// What the keys of a table of payloads say of it.
struct TableName {
  std::uint64_t number = 0;  // a newer table has a higher one; 0 for all tables of formats 1 and 2
  SequenceRange range;

  constexpr bool has_runs() const { return number != 0; }
};

// Table files that are still being written, or wait to be written over.
inline constexpr std::string_view kIncomingTablePrefix = "incoming-table-";

// Keys of the default column family.
inline constexpr std::string_view kHeadKey = "H";
std::string journal_key(WriteSequence sequence);
std::string liveness_key(std::uint64_t chunk);
std::string record_key(std::uint32_t owner, RecordKey key);

// Keys of the column family "payloads".
inline constexpr std::size_t kRunKeyBytes = 29;
std::string run_key(const TableName& table, std::uint32_t run);
// The table's keys lie between these two, both included, and no other table's do.
std::pair<std::string, std::string> key_bounds(const TableName& table);
TableName table_name(std::string_view first_key, std::string_view last_key);

// The sequence, chunk or index with which a key ends.
std::uint64_t key_number(std::string_view key);

// A payload is stored as its page and then this, so that it cannot pass for damaged data or for another page.
using PayloadChecksum = std::uint64_t;
PayloadChecksum payload_checksum(WriteSequence sequence, std::span<const std::byte> page);

StoreError missing_payload(WriteSequence sequence);

// The page in a stored payload. Throws StoreError when the size or the checksum is wrong.
std::span<const std::byte> verified_page(WriteSequence sequence, std::string_view stored,
                                         std::size_t payload_bytes);

}  // namespace flashfuse
