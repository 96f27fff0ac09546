// Which bits of a page are flipped, derived from a seed and an error rate.
//
// The seed gives each codeword a fixed quantile and a fixed order of its bits. Its error count is the
// binomial value at that quantile, and the flipped bits are the first of that order. So the count is
// binomial, a higher rate only adds bits, and counting costs time for each error rather than for each bit.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "nand/config.h"

namespace flashfuse {

struct ErrorPattern {
  std::uint64_t seed = 0;
  double rate = 0;  // at most 0.5
};

struct ErrorTally {
  std::uint32_t total = 0;
  std::uint32_t worst = 0;  // in one codeword
};

using CodewordErrors = std::array<std::uint16_t, kMaxCodewords>;

CodewordErrors count_errors(const ErrorPattern& pattern, std::uint32_t codewords);

// The sum and maximum of count_errors, found faster.
[[gnu::noinline]] ErrorTally tally_errors(const ErrorPattern& pattern, std::uint32_t codewords);

// Up to this rate, more than `bits` errors in a codeword are rarer than the finest step of a quantile.
double rate_surely_within(std::uint32_t bits);

// Flips the first `count` bits of the order that the seed gives codeword `index`.
void flip_bits(std::uint64_t seed, std::uint32_t index, std::uint32_t count, std::span<std::byte> page);

}  // namespace flashfuse
