// What the text of blkparse, ftrace, biosnoop and their like has in common: the block layer's own letters.
#pragma once

#include <cstddef>
#include <optional>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

// The kernel's RWBS field, such as FWS: a flush ahead, the operation, then FUA and other flags.
struct Rwbs {
  std::optional<Operation> operation;  // none for a bare flush, for N, and for managing zones
  bool is_unnamed = false;  // N: write-zeroes if it has sectors, and otherwise a pass-through command
  bool flush_before = false;
  bool fua = false;
};

bool is_rwbs(const Field& field);
Rwbs read_rwbs(const Field& field);  // throws BadRecord

// Of blkparse's Q, D, C, I and R.
Action action_of_letter(const Field& field);

// Reads blkparse's "SECTOR + SIZE" from column `first` on. None for a flush or a pass-through command, which
// has at most one number before its brackets. Throws BadRecord.
std::optional<RawExtent> read_extent(const Row& row, std::size_t first);

// Throws BadRecord for numbers that no kernel gives, as when two lines have run together.
DeviceId kernel_device(ReadContext& context, std::uint64_t major, std::uint64_t minor);

// As ReadContext::complete_event.
bool complete_event(ReadContext& context, Entry& entry, const Rwbs& rwbs, RawExtent extent, Units units);

}  // namespace flashfuse::trace
