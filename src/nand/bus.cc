#include "nand/bus.h"

#include <algorithm>
#include <utility>

namespace flashfuse {
namespace {

// Under a backlog this long the dies set the pace, so the oldest transfers can be forgotten early.
constexpr std::size_t kMostRemembered = 1024;
constexpr std::size_t kLeastRoom = 64;

}  // namespace

inline std::size_t Bus::first_remembered() const { return size_ - std::min(size_, kMostRemembered - 1); }

// It leaves the list at least half empty.
void Bus::forget_before(Instant horizon) {
  const auto first = std::find_if(earlier_.begin() + static_cast<std::ptrdiff_t>(first_remembered()),
                                  earlier_.end(), [&](const Transfer& each) { return each.end > horizon; });
  size_ = std::shift_left(earlier_.begin(), earlier_.end(), first - earlier_.begin()) - earlier_.begin();
  capacity_ = std::max(capacity_, 2 * size_ + kLeastRoom);
  earlier_.resize(capacity_);
}

Instant Bus::transfer_in_gap(Instant ready, Duration length) {
  Transfer* const first = earlier_.data() + first_remembered();
  Transfer* const after = earlier_.data() + size_;
  Transfer* next = after;
  while (next != first && next[-1].end > ready) {
    --next;
  }
  for (; next != after && next->start < ready + length; ++next) {
    ready = next->end;
  }
  const Instant end = ready + length;
  if (next == after && last_.start < end) {
    last_.end += length;
    return last_.end;
  }
  if (next != first && next[-1].end == ready) {
    next[-1].end = end;
    return end;
  }
  for (Transfer moved{ready, end}; next <= after; ++next) {
    std::swap(moved, *next);
  }
  ++size_;
  return end;
}

}  // namespace flashfuse
