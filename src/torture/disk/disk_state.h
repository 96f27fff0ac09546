// One state of a disk, told as a place in a log and what went wrong there. It holds no data, so it is cheap
// to make and to send, whatever the disk's size.
#pragma once

#include <filesystem>
#include <vector>

#include "faults/damage.h"
#include "health/health_json.h"
#include "torture/disk/write_log.h"

namespace flashfuse::torture {

// As much of a request as a power cut keeps or drops whole.
struct Piece {
  LogPosition entry = 0;
  ByteRange range;

  friend bool operator==(const Piece&, const Piece&) = default;
};

// What a recovery had written when the power was cut again.
struct CutRecovery {
  std::filesystem::path log;  // empty if there was no such cut
  LogPosition end = 0;
  std::vector<Piece> dropped;
};

struct DiskState {
  std::filesystem::path start;  // a whole log, on a blank disk; may be empty
  std::filesystem::path log;    // on top of that; may be empty
  LogPosition settled = 0;      // nothing before this is dropped
  LogPosition end = 0;          // nothing from here on had arrived
  std::vector<Piece> dropped;   // in the order of the log
  std::vector<ByteRange> lost;
  Damage corrupted{.kind = DamageKind::corrupt};  // its range is empty if nothing is
  std::uint64_t printed = 0;                      // bytes of the log's output
  CutRecovery recovery;                           // on top of all the rest
};

// With nothing wrong.
DiskState state_at(const std::filesystem::path& start, const LogReader& log, LogPosition end);

Json encode(const DiskState& state);
DiskState decode_state(const Json& json);

Json encode(const std::vector<ByteRange>& ranges);
std::vector<ByteRange> decode_ranges(const Json& json);

}  // namespace flashfuse::torture
