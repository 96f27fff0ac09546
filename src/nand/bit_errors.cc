#include "nand/bit_errors.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <limits>
#include <numbers>

#include "base/random.h"
#include "nand/binomial_walk.h"

namespace flashfuse {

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
