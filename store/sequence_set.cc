#include "store/sequence_set.h"

#include <algorithm>
#include <bit>

namespace flashfuse {

void SequenceSet::append(WriteSequence sequence) {
  append_word(raw(sequence) / kWordBits, 1ULL << (raw(sequence) % kWordBits));
}

void SequenceSet::append_word(std::uint64_t index, std::uint64_t bits) {
  if (bits == 0) {
    return;
  }
  if (words_.empty()) {
    first_index_ = index;
  }
  if (words_.empty() || words_.back().index != index) {
    words_.push_back({index, 0, size_});
  }
  words_.back().bits |= bits;
  size_ += std::popcount(bits);
}

const SequenceSet::Word* SequenceSet::find(std::uint64_t index) const {
  // Few sets skip a whole word, and each step of a search is a cache miss.
  if (const std::uint64_t guess = index - first_index_;
      guess < words_.size() && words_[guess].index == index) {
    return &words_[guess];
  }
  const auto word = std::ranges::lower_bound(words_, index, {}, &Word::index);
  return word != words_.end() && word->index == index ? &*word : nullptr;
}

std::optional<std::uint64_t> SequenceSet::rank(WriteSequence sequence) const {
  const std::uint64_t bit = 1ULL << (raw(sequence) % kWordBits);
  const Word* const word = find(raw(sequence) / kWordBits);
  if (word == nullptr || (word->bits & bit) == 0) {
    return std::nullopt;
  }
  return word->members_before + std::popcount(word->bits & (bit - 1));
}

SequenceRange SequenceSet::span() const {
  const Word& first = words_.front();
  const Word& last = words_.back();
  return {WriteSequence{first.index * kWordBits + std::countr_zero(first.bits)},
          WriteSequence{last.index * kWordBits + std::bit_width(last.bits)}};
}

std::vector<WriteSequence> SequenceSet::members() const {
  std::vector<WriteSequence> members;
  members.reserve(size_);
  for (const Word& word : words_) {
    for (std::uint64_t rest = word.bits; rest != 0; rest &= rest - 1) {
      members.push_back(WriteSequence{word.index * kWordBits + std::countr_zero(rest)});
    }
  }
  return members;
}

std::string SequenceSet::encode() const {
  RecordWriter writer;
  for (const Word& word : words_) {
    writer.put(word.index, word.bits);
  }
  return std::string(writer.bytes());
}

SequenceSet SequenceSet::decode(std::string_view bytes) {
  SequenceSet set;
  set.words_.reserve(bytes.size() / (2 * sizeof(std::uint64_t)));
  for (RecordReader reader(bytes); !reader.done();) {
    const auto index = reader.take<std::uint64_t>();
    set.append_word(index, reader.take<std::uint64_t>());
  }
  return set;
}

}  // namespace flashfuse
