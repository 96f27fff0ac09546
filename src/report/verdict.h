// How a drive is doing, in a sentence: what every report takes its verdict from.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "health/health_json.h"

namespace flashfuse {

struct HealthVerdict {
  enum class Level : std::uint8_t { good, caution, bad };

  Level level;
  std::string_view headline;  // "Healthy"
  std::string reason;         // starts in lower case, and has no full stop

  std::string_view level_name() const;
};

// The gravest thing that the status shows. This is stricter than SMART, which passes a drive that has lost
// data.
HealthVerdict verdict_of(const Json& status);

// Null for a replay on a disk that is no flashfuse drive.
Json verdict_json(const Json& status);
void put_verdict(Json& status);  // as `flashfuse.verdict`

// "superblock 12", or "superblock 12 of member 1", for an entry of `at_risk`.
std::string superblock_name(const Json& superblock);

}  // namespace flashfuse
