// When a flash channel or the host link is busy. It carries one transfer at a time, in the first gap that
// fits, so that a transfer which is ready late does not hold up those that are ready sooner.
#pragma once

#include <cstddef>
#include <vector>

#include "base/clock.h"

namespace flashfuse {

class alignas(64) Bus {
 public:
  // Returns when the transfer ends. No transfer from here on will be ready before `horizon`.
  Instant transfer(Instant ready, Duration length, Instant horizon) {
    load_ += length;
    if (size_ == capacity_) {
      forget_before(horizon);
    }
    if (ready + length <= last_.start) {
      return transfer_in_gap(ready, length);
    }
    // Whether it joins the last transfer cannot be predicted, so this multiplies where it could branch.
    const Transfer last = last_;
    const int apart = static_cast<int>(ready > last.end);
    const std::size_t size = size_;
    Transfer& kept = earlier_[size];
    kept.start = last.start;
    kept.end = last.end;
    size_ = size + (apart & static_cast<int>(last.end > horizon));
    last_.start = last.start + (ready - last.start) * apart;
    return last_.end = last.end + (ready - last.end) * apart + length;
  }

  Duration load() const { return load_; }  // the time of all transfers

 private:
  struct Transfer {
    Instant start;
    Instant end;
  };

  std::size_t first_remembered() const;
  [[gnu::noinline]] void forget_before(Instant horizon);
  [[gnu::noinline]] Instant transfer_in_gap(Instant ready, Duration length);

  Transfer last_;
  std::vector<Transfer> earlier_;  // in order; the first `size_` are in use
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
  Duration load_{};
};

}  // namespace flashfuse
