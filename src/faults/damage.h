// One run of injected damage, and the bits that it flips.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/byte_ranges.h"
#include "health/injected_health.h"

namespace flashfuse {

struct Damage {
  ByteRange range;  // what is left of `aimed`: a write repairs exactly the bytes that it replaces
  DamageKind kind{};
  ByteRange aimed;         // as it was injected, so that the flips stay put while the range shrinks
  std::uint32_t bits = 0;  // to flip in each sector
  std::uint64_t seed = 0;

  // Of every sector that the range touches.
  static Damage loss_of(ByteRange range) {
    return {rounded_out(range), DamageKind::lost, rounded_out(range)};
  }

  Damage within(ByteRange bounds) const;

  // Flips its bits in `data`, which was read at `offset`. Says whether any of them lay there.
  bool flip_bits(ByteOffset offset, std::span<std::byte> data) const;
};

}  // namespace flashfuse
