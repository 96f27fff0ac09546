#include "nand/bit_errors.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <limits>
#include <numbers>

#include "base/random.h"

namespace flashfuse {
namespace {

// pmf(k + 1) = pmf(k) * odds * kNextTerm[k]
constexpr auto kNextTerm = [] {
  std::array<double, kCodewordBits + 1> ratios{};
  for (std::uint32_t k = 0; k <= kCodewordBits; ++k) {
    ratios[k] = static_cast<double>(kCodewordBits - k) / (k + 1);
  }
  return ratios;
}();

// Walks up the binomial distribution of a codeword's error count.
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

}  // namespace

CodewordErrors count_errors(const ErrorPattern& pattern, std::uint32_t codewords) {
  CodewordErrors counts{};
  Random quantiles(pattern.seed);
  const BinomialWalk start(pattern.rate);
  for (std::uint32_t i = 0; i < codewords; ++i) {
    const double quantile = quantiles.unit();
    BinomialWalk walk = start;
    while (walk.below(quantile)) {
      walk.step();
    }
    counts[i] = static_cast<std::uint16_t>(walk.count());
  }
  return counts;
}

// One walk serves four codewords, with no branch for each.
ErrorTally tally_errors(const ErrorPattern& pattern, std::uint32_t codewords) {
  ErrorTally tally;
  Random quantiles(pattern.seed);
  const BinomialWalk start(pattern.rate);
  for (std::uint32_t first = 0; first < codewords; first += 4) {
    const bool only_two = codewords - first < 4;
    const double a = quantiles.unit();
    const double b = quantiles.unit();
    const double c = only_two ? 0 : quantiles.unit();
    const double d = only_two ? 0 : quantiles.unit();
    const double highest = std::max(std::max(a, b), std::max(c, d));
    BinomialWalk walk = start;
    tally.total += walk.count() * (only_two ? 2 : 4);
    for (; walk.below(highest); walk.step()) {
      const double reached = walk.cumulative();
      tally.total += static_cast<std::uint32_t>(reached < a) + static_cast<std::uint32_t>(reached < b) +
                     static_cast<std::uint32_t>(reached < c) + static_cast<std::uint32_t>(reached < d);
    }
    tally.worst = std::max(tally.worst, walk.count());
  }
  return tally;
}

// By the Chernoff bound: k errors or more have a chance of at most (e * mean / k)^k / e^mean. Each
// round comes closer, from below, to the mean at which that is 2^-53.
double rate_surely_within(std::uint32_t bits) {
  const double k = bits + 1;
  const double first = k / std::numbers::e * std::exp2(-std::numeric_limits<double>::digits / k);
  double mean = first;
  for (int round = 0; round < 8; ++round) {
    mean = first * std::exp(mean / k);
  }
  return mean / kCodewordBits;
}

void flip_bits(std::uint64_t seed, std::uint32_t index, std::uint32_t count, std::span<std::byte> page) {
  const std::span<std::byte> codeword = page.subspan(std::size_t{index} * kCodewordBytes, kCodewordBytes);
  Random order(derive_seed(seed, index));
  std::bitset<kCodewordBits> flipped;
  for (std::uint32_t left = count; left > 0;) {
    const std::uint64_t bit = order.below(kCodewordBits);
    if (!flipped[bit]) {
      flipped[bit] = true;
      codeword[bit / 8] ^= std::byte{1} << (bit % 8);
      --left;
    }
  }
}

}  // namespace flashfuse
