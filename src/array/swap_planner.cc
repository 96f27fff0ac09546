#include "array/swap_planner.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <optional>

#include "array/member_set.h"
#include "array/wear_forecast.h"

namespace flashfuse::raid {
namespace {

// Assumed: the pages programmed in the end for each page moved. It is above any usual write amplification,
// because a move also leaves holes in cold blocks, which garbage collection is slow to reclaim.
constexpr double kMoveAmplification = 30;
constexpr std::uint32_t kLargestShare = 255;  // the store has a byte for it

std::uint32_t sum_of(const Shares& shares) { return std::accumulate(shares.begin(), shares.end(), 0U); }

// Whole numbers that add up to `total`, each within one of its proportion: the largest remainders round up.
Shares apportion(const Shares& shares, std::uint32_t total) {
  const std::uint32_t sum = sum_of(shares);
  Shares parts;
  Shares remainders;
  for (const std::uint32_t share : shares) {
    parts.push_back(share * total / sum);
    remainders.push_back(share * total % sum);
  }
  for (std::uint32_t given = sum_of(parts); given < total; ++given) {
    const auto largest = std::ranges::max_element(remainders);
    ++parts[largest - remainders.begin()];
    *largest = 0;
  }
  return parts;
}

// A step that visits every stripe of the region, and spreads any run of visits over all of it.
std::uint32_t scattering_step(std::uint32_t region) {
  std::uint32_t step = region * 618 / 1000;
  while (std::gcd(step, region) != 1) {
    ++step;
  }
  return step;
}

// Data goes along only when a single chunk costs the oldest member more than `heavy_wear`.
Handover best_handover(const ParityLayout& layout, const Shares& wanted, const WearForecast& forecast,
                       double heavy_wear) {
  const Shares& held = layout.parity_stripes();
  const MemberSet takers =
      MemberSet::first(static_cast<std::uint32_t>(held.size())).where([&](MemberId member) {
        return held[raw(member)] < wanted[raw(member)];
      });
  const MemberId oldest = forecast.oldest();
  const std::uint32_t step = scattering_step(layout.region());
  Handover best;
  double lowest = std::numeric_limits<double>::infinity();
  const auto consider = [&](const Handover& handover) {
    if (const double cost = forecast.cost(handover); cost < lowest) {
      best = handover;
      lowest = cost;
    }
  };
  for (std::uint32_t visit = 0; visit < layout.region(); ++visit) {
    const auto stripe = static_cast<std::uint16_t>(visit * step % layout.region());
    const MemberId giver = layout.at(Stripe{stripe}).parity;
    for (const MemberId taker : held[raw(giver)] > wanted[raw(giver)] ? takers : MemberSet()) {
      consider({stripe, giver, taker, taker});
      if (giver != oldest && forecast.wear(stripe, oldest) > heavy_wear) {
        consider({stripe, giver, oldest, taker});
      }
    }
  }
  return best;
}

// Of the stripes that have not swapped yet, if any handover improves the outlook.
std::optional<Handover> most_gainful_handover(const ParityLayout& layout, const std::vector<bool>& swapped,
                                              const WearForecast& forecast, double chunk_move_wear) {
  const Shares& held = layout.parity_stripes();
  const MemberSet takers =
      MemberSet::first(static_cast<std::uint32_t>(held.size())).where([&](MemberId member) {
        return held[raw(member)] < kLargestShare;
      });
  const MemberId oldest = forecast.oldest();
  std::optional<Handover> best;
  double highest = 0;
  const auto consider = [&](const Handover& handover) {
    if (const double gain = forecast.gain(handover, chunk_move_wear); gain > highest) {
      best = handover;
      highest = gain;
    }
  };
  const std::uint32_t step = scattering_step(layout.region());
  for (std::uint32_t visit = 0; visit < layout.region(); ++visit) {
    const auto stripe = static_cast<std::uint16_t>(visit * step % layout.region());
    const MemberId giver = layout.at(Stripe{stripe}).parity;
    for (const MemberId taker : swapped[stripe] ? MemberSet() : takers - giver) {
      consider({stripe, giver, taker, taker});
      if (giver != oldest && taker != oldest) {
        consider({stripe, giver, oldest, taker});
      }
    }
  }
  return best;
}

void hand_over(const Handover& handover, WearForecast& forecast, ParityLayout& layout, SwapPlan& plan) {
  forecast.apply(handover);
  if (handover.via != handover.taker) {
    layout.apply(plan.swaps.emplace_back(Swap{handover.stripe, handover.via}));
  }
  layout.apply(plan.swaps.emplace_back(Swap{handover.stripe, handover.taker}));
}

}  // namespace

SwapPlanner::SwapPlanner(std::uint32_t members)
    : members_(members),
      period_(ParityLayout::largest_region(members)),
      writes_(std::size_t{period_} * members) {}

void SwapPlanner::fade() {
  for (double& count : writes_) {
    count /= 2;
  }
}

double SwapPlanner::pages_counted() const { return std::accumulate(writes_.begin(), writes_.end(), 0.0); }

std::uint32_t SwapPlanner::largest_region_after(const ParityLayout& layout) const {
  return std::max(1U, period_ / layout.region()) * layout.region();
}

// The erase cycles that each stripe of the region will cost each member.
std::vector<double> SwapPlanner::forecast_wear(const ParityLayout& layout, double cycles_ahead) const {
  const double total = std::max(1.0, pages_counted());
  std::vector<double> wear(std::size_t{layout.region()} * members_);
  for (std::uint32_t stripe = 0; stripe < period_; ++stripe) {
    const StripeMap& map = layout.at(Stripe{stripe});
    for (std::uint32_t chunk = 0; chunk < members_; ++chunk) {
      const MemberId member = chunk + 1 < members_ ? map.data[chunk] : map.parity;
      wear[stripe % layout.region() * members_ + raw(member)] +=
          writes_[index(Stripe{stripe}, chunk)] / total * members_ * cycles_ahead;
    }
  }
  return wear;
}

SwapPlan SwapPlanner::plan(const ParityLayout& layout, const Shares& shares, std::span<const double> ages,
                           double cycles_ahead) const {
  const std::uint32_t exact = std::lcm(layout.region(), sum_of(shares));
  const bool fits = period_ % exact == 0 || exact == layout.region();
  SwapPlan plan{.region = fits ? exact : largest_region_after(layout)};
  ParityLayout next = layout.after(plan);

  WearForecast forecast(ages, forecast_wear(next, cycles_ahead));
  const Shares wanted = apportion(shares, plan.region);
  while (next.parity_stripes() != wanted) {
    hand_over(best_handover(next, wanted, forecast, cycles_ahead / 2), forecast, next, plan);
  }
  return plan;
}

SwapPlan SwapPlanner::plan_by_forecast(const ParityLayout& layout, std::span<const double> ages,
                                       double cycles_ahead) const {
  SwapPlan plan{.region = largest_region_after(layout)};
  ParityLayout next = layout.after(plan);
  WearForecast forecast(ages, forecast_wear(next, cycles_ahead));
  std::vector<bool> swapped(plan.region);
  const double chunk_move_wear = kMoveAmplification / plan.region;
  while (const std::optional<Handover> handover =
             most_gainful_handover(next, swapped, forecast, chunk_move_wear)) {
    swapped[handover->stripe] = true;
    hand_over(*handover, forecast, next, plan);
  }
  return plan;
}

}  // namespace flashfuse::raid
