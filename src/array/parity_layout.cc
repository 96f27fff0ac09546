#include "array/parity_layout.h"

#include <algorithm>
#include <numeric>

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

}  // namespace

ParityLayout::ParityLayout(const Shares& shares) : parity_stripes_(shares) {
  for (std::size_t parity = 0; parity < shares.size(); ++parity) {
    StripeMap stripe{.parity = static_cast<MemberId>(parity)};
    for (std::size_t chunk = 0; chunk + 1 < shares.size(); ++chunk) {
      stripe.data[chunk] = static_cast<MemberId>(chunk < parity ? chunk : chunk + 1);
    }
    region_.insert(region_.end(), shares[parity], stripe);
  }
}

void ParityLayout::repeat(std::uint32_t times) {
  const std::vector<StripeMap> once = region_;
  for (std::uint32_t copy = 1; copy < times; ++copy) {
    region_.insert(region_.end(), once.begin(), once.end());
  }
  for (std::uint32_t& stripes : parity_stripes_) {
    stripes *= times;
  }
}

void ParityLayout::hand_parity_to(MemberId taker, StripeMap& stripe) {
  --parity_stripes_[raw(stripe.parity)];
  ++parity_stripes_[raw(taker)];
  std::swap(stripe.parity, *std::ranges::find(stripe.data, taker));
}

ParityLayout ParityLayout::redistributed(const Shares& shares) const {
  const auto members = static_cast<std::uint32_t>(shares.size());
  const std::uint32_t most_repeats = std::max(1U, region_limit(members) / region());
  ParityLayout next = *this;
  next.repeat(std::min(std::lcm(region(), sum_of(shares)) / region(), most_repeats));

  const Shares wanted = apportion(shares, next.region());
  const std::uint32_t step = scattering_step(next.region());
  std::uint32_t taker = 0;
  while (next.parity_stripes_ != wanted) {
    StripeMap& stripe = next.region_[next.next_to_swap_];
    next.next_to_swap_ = (next.next_to_swap_ + step) % next.region();
    if (next.parity_stripes_[raw(stripe.parity)] > wanted[raw(stripe.parity)]) {
      do {
        taker = (taker + 1) % members;
      } while (next.parity_stripes_[taker] >= wanted[taker]);
      next.hand_parity_to(static_cast<MemberId>(taker), stripe);
    }
  }
  return next;
}

}  // namespace flashfuse::raid
