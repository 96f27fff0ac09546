#include "array/parity_layout.h"

#include <algorithm>

namespace flashfuse::raid {

ParityLayout::ParityLayout(const Shares& shares) : parity_stripes_(shares) {
  for (std::size_t parity = 0; parity < shares.size(); ++parity) {
    StripeMap stripe{.parity = static_cast<MemberId>(parity)};
    for (std::size_t chunk = 0; chunk + 1 < shares.size(); ++chunk) {
      stripe.data[chunk] = static_cast<MemberId>(chunk < parity ? chunk : chunk + 1);
    }
    region_.insert(region_.end(), shares[parity], stripe);
  }
}

ParityLayout ParityLayout::after(const SwapPlan& plan) const {
  ParityLayout next(Shares(parity_stripes_.size()));
  for (std::uint32_t stripe = 0; stripe < plan.region; ++stripe) {
    ++next.parity_stripes_[raw(next.region_.emplace_back(at(Stripe{stripe})).parity)];
  }
  for (const Swap swap : plan.swaps) {
    next.apply(swap);
  }
  return next;
}

void ParityLayout::apply(Swap swap) {
  StripeMap& map = region_[swap.stripe];
  if (swap.taker == map.parity) {
    return;
  }
  --parity_stripes_[raw(map.parity)];
  ++parity_stripes_[raw(swap.taker)];
  std::swap(map.parity, *std::ranges::find(map.data, swap.taker));
}

}  // namespace flashfuse::raid
