// When a flash channel or the host link is busy. It carries one transfer at a time, in the first gap that
// fits, so that a transfer which is ready late does not hold up those that are ready sooner.
#pragma once

#include <cstddef>
#include <vector>

#include "base/clock.h"

namespace flashfuse {

class Bus {
 public:
  // Returns when the transfer ends. No transfer from here on will be ready before `horizon`.
  Instant transfer(Instant ready, Duration length, Instant horizon) {
    if (transfers_.size() == 1 && transfers_.front().end <= horizon) {
      transfers_.front() = {ready, ready + length};
      return ready + length;
    }
    return transfer_in_gap(ready, length, horizon);
  }

 private:
  struct Transfer {
    Instant start;
    Instant end;
  };

  void forget_before(Instant horizon);
  Instant transfer_in_gap(Instant ready, Duration length, Instant horizon);

  std::vector<Transfer> transfers_;  // in order
  std::size_t expired_ = 0;          // leading transfers that no longer matter
};

}  // namespace flashfuse
