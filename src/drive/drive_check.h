// One drive's part of `flashfuse check`: whether its L2P map, its counters and its payloads agree.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "drive/payloads.h"
#include "ftl/ftl.h"

namespace flashfuse {

struct CheckedDrive {
  const Ftl& ftl;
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
void for_each_payload(const Ftl& ftl, const Flash& flash, const Visit& visit) {
  const LogicalPage end{ftl.host_pages()};
  for (LogicalPage page = ftl.data().next_mapped({}, end); page < end;
       page = ftl.data().next_mapped(page + 1, end)) {
    const WriteSequence sequence = flash.oob(ftl.data().home_of(page)).content.sequence;
    if (sequence != WriteSequence::zeros) {
      visit(page, sequence);
    }
  }
}

}  // namespace flashfuse
