// The faults and conditions that a user can bring about.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "base/address.h"
#include "base/clock.h"
#include "health/injected_health.h"

namespace flashfuse {

struct InjectDisturb {
  ByteOffset offset{};
  std::uint64_t reads = 0;
};
struct InjectAge {
  Days days{};
  bool powered = false;  // the firmware runs through those days; otherwise the drive lay on a shelf
};
struct InjectWear {
  std::uint64_t cycles = 0;  // more for every block; the data stays
};
struct InjectTemperature {
  double celsius = 0;
};
struct InjectPowerCut {};  // a powered device comes back on by itself
struct InjectFailMember {
  std::uint32_t member = 0;
};
struct InjectReplaceMember {
  std::uint32_t member = 0;
};

// The exact faults are outside the model. Only a FaultyDevice takes them, and make_device adds one.
struct InjectLose {
  ByteRange range;  // every sector that it touches fails to read, until it is rewritten or trimmed
};
struct InjectCorrupt {
  ByteRange range;
  std::uint64_t bits = 1;  // to flip in each sector, all of them inside the range
  std::optional<std::uint64_t> seed;
};
struct InjectFailRequests {
  RequestKind kind = RequestKind::read;
  std::uint64_t after = 0;  // this many succeed first
  std::uint64_t count = 1;
};
struct InjectPowerCutAfter {
  RequestKind kind = RequestKind::write;
  std::uint64_t requests = 1;  // the last of them still succeeds
};
struct InjectReadOnly {};
struct InjectDropWrites {
  std::uint64_t after = 0;  // this many are kept first
  std::uint64_t count = kUntilCleared;
};
struct InjectClearFaults {};
using ExactFault = std::variant<InjectLose, InjectCorrupt, InjectFailRequests, InjectPowerCutAfter,
                                InjectReadOnly, InjectDropWrites, InjectClearFaults>;

// An exact fault has struck, or the power was cut.
struct FaultNotice {
  std::string text;
  bool is_power_cut = false;  // an armed one, which the caller cannot know of otherwise
};

using Injection = std::variant<InjectDisturb, InjectAge, InjectWear, InjectTemperature, InjectPowerCut,
                               InjectFailMember, InjectReplaceMember, ExactFault>;

// Throws InputError if the model could not take it, whatever state the device is in.
void check_injection(const Injection& injection);

}  // namespace flashfuse
