// When parity moves, and where to, under each layout and each value of array.redistribution.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "array/array_records.h"
#include "array/striping.h"
#include "array/swap_planner.h"
#include "settings/array_settings.h"

namespace flashfuse::raid {

// The shares that a new array starts with.
Shares first_shares(const ArraySettings& settings);

struct MemberWear {
  std::span<const double> ages;
  double rated_cycles = 0;
  std::uint32_t replacements = 0;  // in the array's life
};

struct ParityChange {
  Shares shares;
  std::optional<SwapPlan> plan;  // none for the basic layout
};

class ParityPolicy {
 public:
  // Keeps references to all but `records`.
  ParityPolicy(const ArraySettings& settings, const ArrayShape& shape, const ArrayRecords& records);

  void note_write(Row row, std::span<const Piece> pieces);

  // Only while parity is not moving. The caller must carry out the change.
  std::optional<ParityChange> review(const Striping& striping, const MemberWear& wear);

  void save(ArrayRecords& records) const;

 private:
  std::optional<ParityChange> by_forecast(const ParityLayout& layout, const MemberWear& wear);
  std::optional<Shares> shares_by_age(std::span<const double> ages, bool replaced);

  const ArraySettings& settings_;
  const ArrayShape& shape_;
  SwapPlanner planner_;

  // As they were when the shares were last chosen.
  std::uint32_t replacements_seen_ = 0;
  double next_choice_at_ = 0;  // a mean age
};

}  // namespace flashfuse::raid
