// The keys and values that the store keeps in RocksDB. docs/store-format.md is their specification.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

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

// Table files that are still being written, numbered from 1.
inline constexpr std::string_view kIncomingTablePrefix = "incoming-table-";

// Keys of the default column family.
inline constexpr std::string_view kHeadKey = "H";
std::string journal_key(WriteSequence sequence);
std::string liveness_key(std::uint64_t chunk);
std::string record_key(std::uint32_t owner, RecordKey key);

// Keys of the column family "payloads".
std::string payload_key(WriteSequence sequence);

// The sequence, chunk or index with which a key ends.
std::uint64_t key_number(std::string_view key);

// A payload is stored as its page and then this, so that it cannot pass for damaged data or for another page.
using PayloadChecksum = std::uint64_t;
PayloadChecksum payload_checksum(WriteSequence sequence, std::span<const std::byte> page);

// The page in a stored payload. Throws StoreError when the size or the checksum is wrong.
std::span<const std::byte> verified_page(WriteSequence sequence, std::string_view stored,
                                         std::size_t payload_bytes);

}  // namespace flashfuse
