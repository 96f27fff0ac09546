#include "array/wear_forecast.h"

#include <algorithm>
#include <cmath>

#include "array/parity_shares.h"

namespace flashfuse::raid {

WearForecast::WearForecast(std::span<const double> ages, std::vector<double> wear)
    : ages_(ages.begin(), ages.end()), wear_(std::move(wear)) {
  for (std::size_t i = 0; i < wear_.size(); ++i) {
    ages_[i % ages_.size()] += wear_[i];
  }
}

MemberId WearForecast::oldest() const {
  return static_cast<MemberId>(std::ranges::max_element(ages_) - ages_.begin());
}

double WearForecast::cost(const Handover& handover) const {
  double sum = 0;
  for (const auto& [member, shift] : shifts(handover)) {
    sum += shift * (2 * ages_[raw(member)] + shift);
  }
  return sum;
}

double WearForecast::gain(const Handover& handover, double chunk_move_wear) const {
  const auto members = static_cast<double>(ages_.size());
  const double before = age_spread(ages_);
  const double after = std::max(0.0, before + cost(handover));  // the mean does not change
  const double chunks_moved = handover.via == handover.taker ? 2 : 3;
  return std::sqrt(before / members) - std::sqrt(after / members) - chunks_moved * chunk_move_wear / members;
}

void WearForecast::apply(const Handover& handover) {
  for (const auto& [member, shift] : shifts(handover)) {
    ages_[raw(member)] += shift;
  }
}

std::array<std::pair<MemberId, double>, 3> WearForecast::shifts(const Handover& handover) const {
  const auto shift = [&](MemberId member, MemberId source) {
    return std::pair(member, wear(handover.stripe, source) - wear(handover.stripe, member));
  };
  return {shift(handover.taker, handover.giver), shift(handover.giver, handover.via),
          shift(handover.via, handover.taker)};
}

}  // namespace flashfuse::raid
