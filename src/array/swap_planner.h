// Which stripes swap parity with data: to reach given shares in the fewest stripes, or wherever a swap pays.
//
// Under skewed writes the choice of stripes matters more than their number, so the planner counts writes and
// takes the stripes that even out the ages best. No share of parity makes up for one very busy chunk of data,
// so its stripe may swap twice, to move that too.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "array/parity_layout.h"

namespace flashfuse::raid {

class SwapPlanner {
 public:
  explicit SwapPlanner(std::uint32_t members);

  // One page each. Counts are for each stripe of the largest region, not of the array, and are not saved.
  void note_data_write(Stripe stripe, std::uint32_t chunk) { ++writes_[index(stripe, chunk)]; }
  void note_parity_write(Stripe stripe) { note_data_write(stripe, members_ - 1); }

  // Halves the counts, so that recent writes weigh the most.
  void fade();
  double pages_counted() const;

  // The region grows to the least common multiple of itself and the shares' sum, if that divides the largest
  // region. Otherwise it grows as far as it can, and the shares are rounded to whole stripes. The stripes are
  // chosen for the ages that are forecast once the mean age has gained `cycles_ahead`.
  SwapPlan plan(const ParityLayout& layout, const Shares& shares, std::span<const double> ages,
                double cycles_ahead) const;

  // Only the swaps that are forecast to save more wear within `cycles_ahead` than they cause. There may be
  // none.
  SwapPlan plan_by_forecast(const ParityLayout& layout, std::span<const double> ages,
                            double cycles_ahead) const;

 private:
  std::uint32_t largest_region_after(const ParityLayout& layout) const;
  std::size_t index(Stripe stripe, std::uint32_t chunk) const {
    return raw(stripe) % period_ * members_ + chunk;
  }
  std::vector<double> forecast_wear(const ParityLayout& layout, double cycles_ahead) const;

  std::uint32_t members_;
  std::uint32_t period_;
  std::vector<double> writes_;  // for each stripe: its data chunks, then its parity
};

}  // namespace flashfuse::raid
