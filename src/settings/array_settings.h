// The settings of an array. settings_table.cc says what each means.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/clock.h"

namespace flashfuse {

enum class ArrayLayout : std::uint8_t { wele, raid5, raid4, diff_raid };
inline constexpr std::array<std::string_view, 4> kArrayLayoutNames = {"wele", "raid5", "raid4", "diff-raid"};

enum class Redistribution : std::uint8_t { improved, basic, forecast };

struct ArraySettings {
  std::uint32_t members = 1;
  ArrayLayout layout{};
  std::uint64_t chunk_bytes = 0;
  std::vector<std::uint32_t> member_wear;  // one for each member, or a single 0

  Redistribution redistribution{};
  double spread_limit = 0;
  double review_cycles = 0;
  std::uint32_t oldest_shares = 0;

  std::uint64_t background_rate = 0;
  bool hot_spare = false;
  double migrate_percent = 0;
  Duration idle{};

  double mttf_hours = 0;
  double replace_hours = 0;
};

}  // namespace flashfuse
