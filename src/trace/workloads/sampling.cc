#include "trace/workloads/sampling.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace flashfuse::trace {

Zipf::Zipf(std::uint64_t count, double skew)
    : count_(static_cast<double>(count)),
      skew_(skew),
      least_area_(integral(1.5) - 1),
      most_area_(integral(count_ + 0.5)) {}

double Zipf::integral(double x) const {
  return skew_ == 1 ? std::log(x) : std::expm1((1 - skew_) * std::log(x)) / (1 - skew_);
}

double Zipf::inverse_integral(double area) const {
  return std::exp(skew_ == 1 ? area : std::log1p(std::max(-1.0, (1 - skew_) * area)) / (1 - skew_));
}

std::uint64_t Zipf::draw(Random& random) const {
  while (true) {
    const double area = least_area_ + random.unit() * (most_area_ - least_area_);
    const double place = std::clamp(std::round(inverse_integral(area)), 1.0, count_);
    if (area >= integral(place + 0.5) - std::pow(place, -skew_)) {
      return static_cast<std::uint64_t>(place) - 1;
    }
  }
}

Shuffle::Shuffle(std::uint64_t count, std::uint64_t seed)
    : count_(count), seed_(seed), half_bits_((static_cast<int>(std::bit_width(count)) + 1) / 2) {}

// A Feistel network shuffles a power of four, and is applied again until it lands below the count.
std::uint64_t Shuffle::operator[](std::uint64_t index) const {
  constexpr std::uint64_t kRounds = 4;
  const std::uint64_t half = (std::uint64_t{1} << half_bits_) - 1;
  do {
    std::uint64_t left = index >> half_bits_;
    std::uint64_t right = index & half;
    for (std::uint64_t round = 0; round < kRounds; ++round) {
      left = std::exchange(right, left ^ (derive_seed(seed_, right * kRounds + round) & half));
    }
    index = left << half_bits_ | right;
  } while (index >= count_);
  return index;
}

}  // namespace flashfuse::trace
