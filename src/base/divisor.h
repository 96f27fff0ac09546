// Divides by a number that is fixed but not known when compiling. A multiplication does it sooner than the
// processor's division, and as exactly.
#pragma once

#include <cstdint>

namespace flashfuse {

class Divisor {
 public:
  // From 1 to 2^31.
  explicit constexpr Divisor(std::uint32_t value)
      : reciprocal_((std::uint64_t{1} << 63) / value + 1), value_(value) {}

  constexpr std::uint32_t value() const { return value_; }

  constexpr std::uint32_t quotient_of(std::uint32_t dividend) const {
    __extension__ using Wide = unsigned __int128;
    return static_cast<std::uint32_t>(Wide{reciprocal_} * (std::uint64_t{dividend} << 1) >> 64);
  }

 private:
  std::uint64_t reciprocal_;
  std::uint32_t value_;
};

}  // namespace flashfuse
