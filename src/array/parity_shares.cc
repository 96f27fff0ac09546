#include "array/parity_shares.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace flashfuse::raid {

double mean_age(std::span<const double> ages) {
  return std::accumulate(ages.begin(), ages.end(), 0.0) / static_cast<double>(ages.size());
}

double age_spread(std::span<const double> ages) {
  const double mean = mean_age(ages);
  return std::accumulate(ages.begin(), ages.end(), 0.0,
                         [&](double sum, double age) { return sum + (age - mean) * (age - mean); });
}

Shares levelling_shares(std::span<const double> ages) {
  constexpr double kMostExtraShares = 15;
  const auto [youngest, oldest] = std::ranges::minmax(ages);
  const double cycles_per_share = std::max(1.0, (oldest - youngest) / kMostExtraShares);
  Shares shares;
  for (const double age : ages) {
    shares.push_back(1 + static_cast<std::uint32_t>(std::lround((oldest - age) / cycles_per_share)));
  }
  return shares;
}

Shares lowest_terms(Shares shares) {
  const std::uint32_t divisor =
      std::accumulate(shares.begin(), shares.end(), 0U, std::gcd<std::uint32_t, std::uint32_t>);
  for (std::uint32_t& share : shares) {
    share /= divisor;
  }
  return shares;
}

Shares differential_shares(std::span<const double> ages, std::uint32_t weight) {
  Shares shares(ages.size(), 1);
  shares[std::ranges::max_element(ages) - ages.begin()] = weight;
  return shares;
}

}  // namespace flashfuse::raid
