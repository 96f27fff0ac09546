// Walks up the binomial distribution of a codeword's error count.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "nand/config.h"

namespace flashfuse {

// pmf(k + 1) = pmf(k) * odds * kNextTerm[k]
inline constexpr auto kNextTerm = [] {
  std::array<double, kCodewordBits + 1> ratios{};
  for (std::uint32_t k = 0; k <= kCodewordBits; ++k) {
    ratios[k] = static_cast<double>(kCodewordBits - k) / (k + 1);
  }
  return ratios;
}();

class BinomialWalk {
 public:
  explicit BinomialWalk(double rate) : odds_(rate / (1 - rate)) {
    constexpr double kBits = kCodewordBits;
    constexpr double kMeanWorthSkipping = 150;
    const double mean = rate * kBits;
    if (mean < kMeanWorthSkipping) {
      term_ = std::exp(kBits * log_of_one_minus(rate));
    } else {
      // Nothing lies nine deviations below the mean, and the first terms would underflow.
      const double first = std::floor(mean - 9 * std::sqrt(mean));
      count_ = static_cast<std::uint32_t>(first);
      term_ = std::exp(log_factorial(kBits) - log_factorial(first) - log_factorial(kBits - first) +
                       first * std::log(rate) + (kBits - first) * std::log1p(-rate));
    }
    cumulative_ = term_;
  }

  std::uint32_t count() const { return count_; }
  double cumulative() const { return cumulative_; }

  // Rounding can leave the sum just short of 1, so the walk also ends once its terms vanish.
  bool below(double quantile) const { return cumulative_ < quantile && term_ > 1e-200; }

  void step() {
    term_ *= odds_ * kNextTerm[count_++];
    cumulative_ += term_;
  }

 private:
  static double log_factorial(double n) {
    int sign = 0;
    return lgamma_r(n + 1, &sign);
  }

  // For the usual rates four terms of the series are exact to a double's last digit, and far quicker.
  static double log_of_one_minus(double x) {
    return x < 4e-4 ? -x * (1 + x * (1. / 2 + x * (1. / 3 + x * (1. / 4)))) : std::log1p(-x);
  }

  double odds_;
  double term_ = 0;
  double cumulative_ = 0;
  std::uint32_t count_ = 0;
};

}  // namespace flashfuse
