// What an array reports beyond a single drive's health.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "health/health.h"

namespace flashfuse {

// Saved as it stands, so this order is part of the store format.
struct ArrayCounters {
  // Rows written for the host, by where the new parity came from.
  std::uint64_t full_stripe_writes = 0;  // the new data alone
  std::uint64_t read_modify_writes = 0;  // the old data and the old parity
  std::uint64_t reconstruct_writes = 0;  // the rest of the row

  std::uint64_t repaired_pages = 0;   // unreadable on one member, worked out from the others and rewritten
  std::uint64_t failed_requests = 0;  // answered with an error, because too much of a row was lost

  std::uint64_t redistributions = 0;  // begun
  std::uint64_t rebuilds = 0;         // finished
  std::uint64_t migrations = 0;       // finished
  std::uint64_t bytes_redistributed = 0;
  std::uint64_t bytes_rebuilt = 0;
  std::uint64_t bytes_migrated = 0;
};

struct MemberHealth {
  std::string_view state;   // active, failed, rebuilding, migrating
  double parity_share = 0;  // of all stripes, once any redistribution is done
  Health health;
};

struct BackgroundProgress {
  std::string_view task;  // rebuild, migration, redistribution
  double done = 0;        // 0 to 1
};

struct ArrayHealth {
  std::string_view layout;
  std::uint64_t chunk_bytes = 0;
  bool degraded = false;
  std::vector<MemberHealth> members;

  double age_spread = 0;  // the sum of squared deviations
  double age_stddev = 0;
  std::vector<std::uint32_t> parity_shares;
  std::uint32_t region_stripes = 0;
  std::optional<std::uint64_t> rated_life_bytes;  // the host's writes when a member first reached its rating

  std::optional<BackgroundProgress> background;
  ArrayCounters counters;

  double mttf_hours = 0;
  double mttr_hours = 0;
  double mttdl_hours = 0;
};

}  // namespace flashfuse
