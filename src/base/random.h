// Seeded randomness that is the same on every machine. The standard distributions are not.
#pragma once

#include <cstdint>

namespace flashfuse {

// SplitMix64's output function: a one-to-one scramble.
constexpr std::uint64_t scramble(std::uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

inline constexpr std::uint64_t kGoldenGamma = 0x9e3779b97f4a7c15;

// An independent seed for each `label`.
constexpr std::uint64_t derive_seed(std::uint64_t seed, std::uint64_t label) {
  return scramble(scramble(seed + kGoldenGamma) + label * kGoldenGamma);
}

class Random {
 public:
  explicit constexpr Random(std::uint64_t seed) : state_(seed) {}

  constexpr std::uint64_t next() { return scramble(state_ += kGoldenGamma); }

  // Uniform in [0, bound).
  constexpr std::uint64_t below(std::uint64_t bound) {
    __extension__ using Wide = unsigned __int128;
    return static_cast<std::uint64_t>((Wide{next()} * bound) >> 64);
  }

  // Uniform in [0, 1).
  constexpr double unit() { return static_cast<double>(static_cast<std::int64_t>(next() >> 11)) * 0x1p-53; }

  constexpr bool chance(double probability) { return unit() < probability; }

  // Mean 0, standard deviation 1.
  double normal();

 private:
  std::uint64_t state_;
};

}  // namespace flashfuse
