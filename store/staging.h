// The newest payloads, in memory and with their checksums, until a table holds them.
#pragma once

#include <cstddef>
#include <deque>
#include <span>
#include <string_view>
#include <vector>

#include "store/format.h"

namespace flashfuse {

class Staging {
 public:
  explicit Staging(WriteSequence first) : first_(first), next_(first) {}

  SequenceRange range() const { return {first_, next_}; }

  // All pages must be of one size.
  WriteSequence append(std::span<const std::byte> page);

  // The payload as it is stored. The bytes stay in place until they are discarded, so other threads may read
  // them.
  std::string_view stored(WriteSequence sequence) const;

  // May keep some of them.
  void discard_before(WriteSequence sequence);

 private:
  using Slab = std::vector<char>;
  static constexpr std::uint64_t kSlabPayloads = 64;

  WriteSequence first_;
  WriteSequence next_;
  std::size_t stored_bytes_ = 0;
  std::deque<Slab> slabs_;
  std::vector<Slab> spare_slabs_;  // fresh memory would cost a page fault for each payload
};

}  // namespace flashfuse
