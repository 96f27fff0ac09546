#include "store/liveness.h"

#include <algorithm>

namespace flashfuse {
namespace {

constexpr std::uint64_t kWordBits = SequenceSet::kWordBits;
constexpr std::uint64_t kChunkWords = std::tuple_size_v<LivenessEdit::Chunk>;

std::uint64_t word_of(WriteSequence sequence) { return raw(sequence) / kWordBits; }

// The bits of word `index` that stand for sequences before `end`.
std::uint64_t bits_before(std::uint64_t index, WriteSequence end) {
  if (index == word_of(end)) {
    return (1ULL << (raw(end) % kWordBits)) - 1;
  }
  return index < word_of(end) ? ~0ULL : 0;
}

std::uint64_t bits_within(std::uint64_t index, SequenceRange range) {
  return bits_before(index, range.end) & ~bits_before(index, range.first);
}

}  // namespace

SequenceSet live_sequences(const Database& database, SequenceRange range) {
  SequenceSet live;
  database.scan(liveness_key(word_of(range.first) / kChunkWords),
                liveness_key(word_of(range.end) / kChunkWords),
                [&](std::string_view key, std::string_view value) {
                  std::uint64_t index = key_number(key) * kChunkWords;
                  for (const std::uint64_t bits : RecordReader(value).take<LivenessEdit::Chunk>()) {
                    live.append_word(index, bits & bits_within(index, range));
                    ++index;
                  }
                });
  return live;
}

void LivenessEdit::add(SequenceRange range) {
  for (std::uint64_t index = word_of(range.first); bits_within(index, range) != 0; ++index) {
    word(index) |= bits_within(index, range);
  }
}

bool LivenessEdit::remove(WriteSequence sequence) {
  std::uint64_t& bits = word(word_of(sequence));
  const std::uint64_t bit = 1ULL << (raw(sequence) % kWordBits);
  return (std::exchange(bits, bits & ~bit) & bit) != 0;
}

SequenceSet LivenessEdit::within(SequenceRange range) {
  SequenceSet live;
  for (std::uint64_t index = word_of(range.first); bits_within(index, range) != 0; ++index) {
    live.append_word(index, word(index) & bits_within(index, range));
  }
  return live;
}

void LivenessEdit::save(Changes& changes) const {
  for (const auto& [number, chunk] : chunks_) {
    changes.emplace(liveness_key(number), chunk == Chunk{} ? "" : RecordWriter().put(chunk).bytes());
  }
}

std::uint64_t& LivenessEdit::word(std::uint64_t index) {
  const auto [entry, is_new] = chunks_.try_emplace(index / kChunkWords);
  if (is_new) {
    if (const auto stored = database_.get(liveness_key(entry->first))) {
      RecordReader(*stored).take_into(entry->second);
    }
  }
  return entry->second[index % kChunkWords];
}

}  // namespace flashfuse
