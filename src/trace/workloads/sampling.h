// Ways to pick among many numbered things without a table of them.
#pragma once

#include <cstdint>

#include "base/random.h"

namespace flashfuse::trace {

// Rank r, from 0, with a chance in proportion to (r + 1)^-skew. By Hörmann and Derflinger's
// rejection-inversion.
class Zipf {
 public:
  Zipf(std::uint64_t count, double skew);
  std::uint64_t draw(Random& random) const;

 private:
  double integral(double x) const;  // of x^-skew, from 1
  double inverse_integral(double area) const;

  double count_;
  double skew_;
  double least_area_;
  double most_area_;
};

// A seeded shuffle of the numbers below `count`.
class Shuffle {
 public:
  Shuffle(std::uint64_t count, std::uint64_t seed);
  std::uint64_t operator[](std::uint64_t index) const;

 private:
  std::uint64_t count_;
  std::uint64_t seed_;
  int half_bits_;
};

}  // namespace flashfuse::trace
