// The true RBER of each page, from its block's wear, the reads since it was programmed, and its age.
#pragma once

#include <cstdint>
#include <vector>

#include "nand/bit_errors.h"
#include "nand/blocks.h"
#include "nand/cells.h"

namespace flashfuse {

// The true state of a page, for people. Firmware must not decide by it.
struct PageTruth {
  BlockId block{};
  PagePlace place;
  std::uint32_t erase_count = 0;
  std::uint64_t block_reads = 0;
  double disturb_reads = 0;
  double weakness = 1;  // of its wordline: what each of those reads counts for
  Days age{};
  double disturb_coefficient = 0;  // its ErrorRates::per_read
  ErrorPattern pattern;
};

class Stress {
 public:
  // Keeps references to all. `cells` is by superblock.
  Stress(const Geometry& geometry, const ErrorModel& model, const Blocks& blocks,
         const std::vector<Cells>& cells);

  // Ages all data, faster when it is hot.
  void pass_time(CalendarSpan span) { set_age(days_at_30c_ + ageing_in(span)); }
  double ageing_in(CalendarSpan span) const { return static_cast<double>(span.count()) * ageing_per_tick_; }
  void set_age(double days_at_30c) {
    days_at_30c_ = days_at_30c;
    days_rounded_up_ = rounded_up(days_at_30c);
  }
  double age() const { return days_at_30c_; }
  void set_temperature(double celsius);
  double temperature() const { return celsius_; }

  // What a page that is programmed there now starts from.
  PriorStress so_far(const Block& block, const Cells& cells, const PagePlace& place) const;

  ErrorPattern errors_of(SuperblockId id, const Block& block, const PagePlace& place,
                         std::uint32_t offset) const;
  PageTruth truth(PhysicalPage page) const;

  // Upper bounds: on disturb_reads times weakness for the pages of a programmed wordline; on the disturb, its
  // coefficient and the RBER for those of a block; and on the RBER for those of a superblock after further
  // reads. The last two hold only if the superblock's cells are not uneven.
  double most_disturb(SuperblockId id, std::uint32_t block, std::uint32_t wordline) const;
  PageTruth worst_case(SuperblockId id, std::uint32_t block) const;
  double worst_rate_after(SuperblockId id, std::uint64_t more_reads) const;

 private:
  // Rounding up keeps a page that was just programmed free of the stress that came before it.
  static float rounded_up(double value) {
    const auto rounded = static_cast<float>(value);
    return std::bit_cast<float>(std::bit_cast<std::uint32_t>(rounded) +
                                static_cast<std::uint32_t>(rounded < value));
  }
  const Cells& cells(SuperblockId id) const { return cells_[raw(id)]; }
  double weighted_reads(const Block& block, const Cells& cells, const PagePlace& place) const;
  double disturb_reads(double weighted, const PriorStress& prior) const;
  double retention_term(double age) const;
  double page_factor(SuperblockId id, const Block& block, const PagePlace& place) const;
  PageTruth worst_case(SuperblockId id, const ErrorRates& rates, std::uint64_t block_reads, double age) const;
  double oldest_age(SuperblockId id) const { return days_at_30c_ - cells(id).history(0).prior.days; }

  const Geometry& geometry_;
  const ErrorModel& model_;
  const Blocks& blocks_;
  const std::vector<Cells>& cells_;
  ErrorConfig errors_;
  double worst_page_factor_;
  bool plain_;  // wordlines and page types are alike, and disturb is linear and harms only data
  double celsius_ = 0;
  double ageing_per_tick_ = 0;
  double days_at_30c_ = 0;
  float days_rounded_up_ = 0;

  // Pages read together were mostly written together, and pow() is slow.
  mutable double last_age_ = 0;
  mutable double last_retention_term_ = 0;
};

}  // namespace flashfuse
