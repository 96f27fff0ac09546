// The bad-block table: how many blocks have gone bad, and how many spares are left to replace them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "base/record.h"
#include "ftl/event_log.h"

namespace flashfuse {

class BadBlockTable {
 public:
  // The blocks that left the factory bad take their spares at once.
  BadBlockTable(std::uint32_t spare_blocks, std::uint32_t factory_bad, EventLog& events)
      : events_(events),
        factory_bad_(factory_bad),
        spares_(spare_blocks - std::min(spare_blocks, factory_bad)) {}

  [[gnu::noinline]] void note_program_failure(SuperblockId id) { note(program_failures_, id, "a program"); }
  void note_erase_failure(SuperblockId id) { note(erase_failures_, id, "an erase"); }

  std::uint32_t grown() const { return program_failures_ + erase_failures_; }

  // A block has failed with no spare left.
  bool read_only() const { return grown() > spares_; }

  BadBlockReport report() const {
    return {.factory = factory_bad_,
            .grown = grown(),
            .program_failures = program_failures_,
            .erase_failures = erase_failures_,
            .spares_left = spares_ - std::min(spares_, grown()),
            .spares = spares_};
  }

  void save(RecordWriter& out) const { out.put(program_failures_, erase_failures_); }
  void load(RecordReader& in) { in.take_into(program_failures_, erase_failures_); }

 private:
  void note(std::uint32_t& failures, SuperblockId id, std::string_view operation) {
    ++failures;
    if (read_only()) {
      events_.note("a block of superblock {} failed {} with no spare left: the drive is read-only", raw(id),
                   operation);
    } else {
      events_.note("a block of superblock {} failed {}: {} of {} spares left", raw(id), operation,
                   report().spares_left, spares_);
    }
  }

  EventLog& events_;
  std::uint32_t factory_bad_;
  std::uint32_t spares_;  // when the drive was new
  std::uint32_t program_failures_ = 0;
  std::uint32_t erase_failures_ = 0;
};

}  // namespace flashfuse
