// What a device reports about the exact faults that a user injected. None of it is the model's doing.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/address.h"
#include "base/clock.h"

namespace flashfuse {

// The numbers of both enums are part of the store format.
enum class RequestKind : std::uint8_t { read, write, flush };
inline constexpr std::array<std::string_view, 3> kRequestKindNames = {"read", "write", "flush"};

enum class DamageKind : std::uint8_t { lost, corrupt };
inline constexpr std::array<std::string_view, 2> kDamageKindNames = {"lost", "corrupt"};

struct DamagedRange {
  ByteRange range;
  DamageKind kind{};
  friend bool operator==(const DamagedRange&, const DamagedRange&) = default;
};

// Requests over the device's whole life.
struct InjectedCounters {
  std::uint64_t lost_reads = 0;           // failed on a lost sector
  std::uint64_t corrupt_reads = 0;        // were given flipped bits
  std::array<std::uint64_t, 3> failed{};  // by RequestKind
  std::uint64_t power_cuts = 0;
};

// `after` more requests succeed, and then `count` fail. Nothing is armed when `count` is 0.
struct ArmedFailure {
  std::uint64_t after = 0;
  std::uint64_t count = 0;
};

// The power goes when `after` more requests of that kind have succeeded.
struct ArmedPowerCut {
  RequestKind kind = RequestKind::write;
  std::uint64_t after = 0;
};

inline constexpr std::uint64_t kUntilCleared = ~std::uint64_t{0};

// The two ways in which a drive stops keeping writes.
struct WriteFaults {
  std::uint64_t is_read_only = 0;
  ArmedFailure drop;  // its count may be kUntilCleared
  std::uint64_t refused = 0;
  std::uint64_t dropped = 0;
};

struct InjectedEvent {
  CalendarSpan on_time{};
  std::string text;
};

struct PowerCutSummary {
  struct Range {
    ByteRange range;
    std::string_view effect;
  };

  std::string text;                                               // to follow "the power cut"
  std::vector<std::pair<std::string_view, std::uint64_t>> bytes;  // for each effect
  bool drives_fault = false;                                      // it harmed data that had been made durable
  std::vector<Range> ranges;
};

struct InjectedHealth {
  std::uint64_t lost_bytes = 0;
  std::uint64_t corrupt_bytes = 0;
  InjectedCounters counters;
  std::array<ArmedFailure, 3> armed_failures{};  // by RequestKind
  std::optional<ArmedPowerCut> armed_cut;
  WriteFaults write_faults;
  std::optional<PowerCutSummary> last_power_cut;  // a very long list of ranges is cut short
  std::vector<InjectedEvent> events;              // the latest, oldest first
};

}  // namespace flashfuse
