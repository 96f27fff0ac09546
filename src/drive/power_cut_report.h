// What a power cut did to the host's data.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/address.h"
#include "base/clock.h"

namespace flashfuse {

enum class CutEffect : std::uint8_t {
  dropped,       // an unflushed change: the old data is back
  torn,          // the same, but the first sectors of each page are new
  damaged,       // data that was already programmed is now uncorrectable
  lost_flushed,  // a change was dropped although it had been flushed
};
inline constexpr std::array<std::string_view, 4> kCutEffectNames = {"dropped", "torn", "damaged",
                                                                    "lost_flushed"};

// No software can be expected to survive these: the drive broke its promise.
constexpr bool is_drives_fault(CutEffect effect) { return effect >= CutEffect::damaged; }

struct CutRange {
  ByteRange range;
  CutEffect effect{};
  Instant since;  // of the oldest change that was undone there, or that did the damage
};

struct PowerCutReport {
  std::vector<CutRange> ranges;  // by effect, then by offset
};

}  // namespace flashfuse
