// One drive's part of `flashfuse check`: whether its L2P map, its counters and its payloads agree.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "drive/payloads.h"

namespace flashfuse {

struct CheckedDrive {
  const FtlState& state;
  const Flash& flash;
  Payloads& payloads;
  std::uint64_t held_payloads;    // only for undoing
  std::uint64_t stored_payloads;  // by the store's own count
  std::uint64_t bytes_written;
};

// What is inconsistent; nothing when all is well.
std::vector<std::string> check_drive(const CheckedDrive& drive);

// Visits each host page that has a payload, with its sequence.
template <class Visit>
void for_each_payload(const FtlState& state, const Flash& flash, const Visit& visit) {
  const LogicalPage end{state.layout.pool(DataKind::host).logical_pages};
  for (LogicalPage page = state.l2p.next_mapped({}, end); page < end;
       page = state.l2p.next_mapped(page + 1, end)) {
    const WriteSequence sequence = flash.oob(state.l2p.locate(page)).content.sequence;
    if (sequence != WriteSequence::zeros) {
      visit(page, sequence);
    }
  }
}

}  // namespace flashfuse
