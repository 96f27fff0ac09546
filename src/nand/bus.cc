#include "nand/bus.h"

#include <iterator>

namespace flashfuse {

inline void Bus::forget_before(Instant horizon) {
  // Under a backlog this long the dies set the pace, so the oldest transfers can be forgotten early.
  constexpr std::size_t kMostRemembered = 1024;
  while (expired_ < transfers_.size() &&
         (transfers_[expired_].end <= horizon || transfers_.size() - expired_ > kMostRemembered)) {
    ++expired_;
  }
  if (2 * expired_ >= transfers_.size()) {
    transfers_.erase(transfers_.begin(), transfers_.begin() + static_cast<std::ptrdiff_t>(expired_));
    expired_ = 0;
  }
}

Instant Bus::transfer_in_gap(Instant ready, Duration length, Instant horizon) {
  forget_before(horizon);
  const auto first = transfers_.begin() + static_cast<std::ptrdiff_t>(expired_);
  auto next = transfers_.end();
  while (next != first && std::prev(next)->end > ready) {
    --next;
  }
  for (; next != transfers_.end() && next->start < ready + length; ++next) {
    ready = next->end;
  }
  const Instant end = ready + length;
  if (next != first && std::prev(next)->end == ready) {
    std::prev(next)->end = end;
  } else {
    transfers_.insert(next, {ready, end});
  }
  return end;
}

}  // namespace flashfuse
