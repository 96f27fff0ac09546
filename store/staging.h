// The newest payloads, in memory and with their checksums, until a table holds them.
#pragma once

#include <cstddef>
#include <deque>
#include <span>
#include <string_view>

#include "base/huge_page_pool.h"
#include "store/format.h"

namespace flashfuse {

class Staging {
 public:
  // Only while it is empty.
  void start_at(WriteSequence first) { first_ = next_ = first; }

  SequenceRange range() const { return {first_, next_}; }

  // All pages must be of one size.
  WriteSequence append(std::span<const std::byte> page);

  // The payload as it is stored. The bytes stay in place until they are discarded, so other threads may read
  // them.
  std::string_view stored(WriteSequence sequence) const;

  // May keep some of them.
  void discard_before(WriteSequence sequence);

 private:
  using Slab = HugePagePool::Array<char>;
  static constexpr std::uint64_t kSlabPayloads = 256;

  WriteSequence first_{};
  WriteSequence next_{};
  std::size_t stored_bytes_ = 0;
  HugePagePool memory_;  // a page fault for each payload would delay the requests behind it
  std::deque<Slab> slabs_;
};

}  // namespace flashfuse
