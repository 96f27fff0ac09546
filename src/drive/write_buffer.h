// The timing of the volatile write buffer: a page is acknowledged once it has a slot, and keeps the slot
// until it is programmed. With no slots, it is acknowledged when programmed.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/clock.h"

namespace flashfuse {

class WriteBuffer {
 public:
  explicit WriteBuffer(std::uint64_t pages) : free_at_(pages) {}

  // When the next page can enter.
  Instant next_slot() const { return free_at_.empty() ? Instant{} : free_at_[next_]; }

  // Returns when the page is acknowledged.
  Instant enter(Instant entered, Instant programmed) {
    drained_at_ = std::max(drained_at_, programmed);
    if (free_at_.empty()) {
      return programmed;
    }
    free_at_[next_] = programmed;
    next_ = next_ + 1 == free_at_.size() ? 0 : next_ + 1;
    return entered;
  }

  Instant drained_at() const { return drained_at_; }

  void clear() { *this = WriteBuffer(free_at_.size()); }

 private:
  std::vector<Instant> free_at_;
  std::size_t next_ = 0;
  Instant drained_at_;
};

}  // namespace flashfuse
