// A compact set of write sequences, built in rising order, that knows each member's position.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "store/format.h"

namespace flashfuse {

class SequenceSet {
 public:
  static constexpr std::uint64_t kWordBits = 64;

  void append(WriteSequence sequence);
  // Adds sequence 64 * index + n for each bit n that is set.
  void append_word(std::uint64_t index, std::uint64_t bits);

  std::uint64_t size() const { return size_; }
  // How many members come before `sequence`; none when it is not a member.
  std::optional<std::uint64_t> rank(WriteSequence sequence) const;
  bool contains(WriteSequence sequence) const { return rank(sequence).has_value(); }
  // From the first member to the last. The set must not be empty.
  SequenceRange span() const;
  std::vector<WriteSequence> members() const;

  std::string encode() const;
  static SequenceSet decode(std::string_view bytes);

 private:
  struct Word {
    std::uint64_t index = 0;
    std::uint64_t bits = 0;  // never 0
    std::uint64_t members_before = 0;
  };

  const Word* find(std::uint64_t index) const;

  std::vector<Word> words_;
  std::uint64_t first_index_ = 0;
  std::uint64_t size_ = 0;
};

}  // namespace flashfuse
