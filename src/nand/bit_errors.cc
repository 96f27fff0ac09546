#include "nand/bit_errors.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "base/random.h"
#include "nand/binomial_walk.h"

namespace flashfuse {
namespace {

constexpr std::size_t kNormalSteps = 4096;

// The standard normal's quantiles, by Newton's method from the middle outwards.
const std::array<double, kNormalSteps>& normal_quantiles() {
  static const auto table = [] {
    std::array<double, kNormalSteps> z{};
    for (std::size_t i = kNormalSteps / 2 + 1; i < kNormalSteps; ++i) {
      z[i] = z[i - 1];
      for (int round = 0; round < 8; ++round) {
        const double excess =
            std::erfc(-z[i] / std::numbers::sqrt2) / 2 - static_cast<double>(i) / kNormalSteps;
        z[i] -= excess * std::sqrt(2 * std::numbers::pi) * std::exp(z[i] * z[i] / 2);
      }
      z[kNormalSteps - i] = -z[i];
    }
    return z;
  }();
  return table;
}

// With many errors, the Cornish-Fisher expansion is within 0.004 of where the count steps, and is much
// quicker than the walk. None if a codeword is near such a step, or far out in a tail.
std::optional<ErrorTally> tally_of_many(const ErrorPattern& pattern, std::uint32_t codewords) {
  constexpr double kMargin = 0.01;
  constexpr std::size_t kTail = 16;
  const std::array<double, kNormalSteps>& normal = normal_quantiles();
  const double p = pattern.rate;
  const double mean = p * kCodewordBits;
  const double deviation = std::sqrt(mean * (1 - p) - 1.0 / 12);
  const double skew = (1 - 2 * p) / 6;
  const double kurtosis = (1 - 6 * p * (1 - p)) / 24;
  const double cubic = (kurtosis - 2 * skew * skew) / deviation;
  const double linear = deviation + (5 * skew * skew - 3 * kurtosis) / deviation;
  ErrorTally tally;
  Random quantiles(pattern.seed);
  for (std::uint32_t i = 0; i < codewords; ++i) {
    const double place = quantiles.unit() * kNormalSteps;
    const auto step = static_cast<std::uint32_t>(place);
    if (step < kTail || step >= kNormalSteps - kTail) {
      return std::nullopt;
    }
    const double z = normal[step] + (place - step) * (normal[step + 1] - normal[step]);
    const double errors = mean + 0.5 - skew + z * (linear + z * (skew + z * cubic));
    const auto count = static_cast<std::uint32_t>(errors);
    if (errors - count < kMargin || errors - count > 1 - kMargin) {
      return std::nullopt;
    }
    tally = {tally.total + count, std::max(tally.worst, count)};
  }
  return tally;
}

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
  if (const double mean = pattern.rate * kCodewordBits; mean >= 64 && mean <= 1000) {
    if (const std::optional<ErrorTally> quick = tally_of_many(pattern, codewords)) {
      return *quick;
    }
  }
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
