#include "array/swap_planner.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "array/member_set.h"

namespace flashfuse::raid {
namespace {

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

// One stripe's parity goes from `giver` to `taker`. On the way it may swap with the data of `via`, which
// sends that data to the giver. Going via the taker is a plain swap.
struct Handover {
  std::uint16_t stripe = 0;
  MemberId giver{};
  MemberId via{};
  MemberId taker{};
};

// The members' ages some time ahead.
class Forecast {
 public:
  Forecast(std::span<const double> ages, std::vector<double> wear)
      : ages_(ages.begin(), ages.end()), wear_(std::move(wear)) {
    for (std::size_t i = 0; i < wear_.size(); ++i) {
      ages_[i % ages_.size()] += wear_[i];
    }
  }

  MemberId oldest() const { return static_cast<MemberId>(std::ranges::max_element(ages_) - ages_.begin()); }
  double wear(std::uint32_t stripe, MemberId member) const {
    return wear_[stripe * ages_.size() + raw(member)];
  }

  // How much the sum of the squared ages would grow.
  double cost(const Handover& handover) const {
    double sum = 0;
    for (const auto& [member, gain] : gains(handover)) {
      sum += gain * (2 * ages_[raw(member)] + gain);
    }
    return sum;
  }

  void apply(const Handover& handover) {
    for (const auto& [member, gain] : gains(handover)) {
      ages_[raw(member)] += gain;
    }
  }

 private:
  std::array<std::pair<MemberId, double>, 3> gains(const Handover& handover) const {
    const auto gain = [&](MemberId member, MemberId source) {
      return std::pair(member, wear(handover.stripe, source) - wear(handover.stripe, member));
    };
    return {gain(handover.taker, handover.giver), gain(handover.giver, handover.via),
            gain(handover.via, handover.taker)};
  }

  std::vector<double> ages_;
  std::vector<double> wear_;  // by stripe, then member
};

// Data goes along only when a single chunk costs the oldest member more than `heavy_wear`.
Handover best_handover(const ParityLayout& layout, const Shares& wanted, const Forecast& forecast,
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

// The erase cycles that each stripe of the region will cost each member.
std::vector<double> SwapPlanner::forecast_wear(const ParityLayout& layout, double cycles_ahead) const {
  const double total = std::max(1.0, std::accumulate(writes_.begin(), writes_.end(), 0.0));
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
  SwapPlan plan{.region = fits ? exact : std::max(1U, period_ / layout.region()) * layout.region()};
  ParityLayout next = layout.after(plan);

  Forecast forecast(ages, forecast_wear(next, cycles_ahead));
  const Shares wanted = apportion(shares, plan.region);
  while (next.parity_stripes() != wanted) {
    const Handover handover = best_handover(next, wanted, forecast, cycles_ahead / 2);
    forecast.apply(handover);
    if (handover.via != handover.taker) {
      next.apply(plan.swaps.emplace_back(Swap{handover.stripe, handover.via}));
    }
    next.apply(plan.swaps.emplace_back(Swap{handover.stripe, handover.taker}));
  }
  return plan;
}

}  // namespace flashfuse::raid
