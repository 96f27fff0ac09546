// Which payloads are still needed: one bit for each sequence, kept in the database in chunks.
#pragma once

#include <array>
#include <cstdint>
#include <map>

#include "store/database.h"

namespace flashfuse {

// As of the last commit.
SequenceSet live_sequences(const Database& database, SequenceRange range);

// The changes of one commit, on top of the last.
class LivenessEdit {
 public:
  using Chunk = std::array<std::uint64_t, 64>;

  explicit LivenessEdit(const Database& database) : database_(database) {}

  void add(SequenceRange range);
  // False when it was not live.
  bool remove(WriteSequence sequence);
  SequenceSet within(SequenceRange range);

  void save(Changes& changes) const;

 private:
  std::uint64_t& word(std::uint64_t index);

  const Database& database_;
  std::map<std::uint64_t, Chunk> chunks_;
};

}  // namespace flashfuse
