// The faults and conditions that a user can bring about.
#pragma once

#include <cstdint>
#include <variant>

#include "base/address.h"
#include "base/clock.h"

namespace flashfuse {

struct InjectDisturb {
  ByteOffset offset{};
  std::uint64_t reads = 0;
};
struct InjectAge {
  Days days{};
  bool powered = false;  // the firmware runs through those days; otherwise the drive lay on a shelf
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
using Injection = std::variant<InjectDisturb, InjectAge, InjectTemperature, InjectPowerCut, InjectFailMember,
                               InjectReplaceMember>;

}  // namespace flashfuse
