#include "health/health.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace flashfuse {
namespace {

// As an array of words, so that no counter can be forgotten.
template <class Operation>
DriveCounters combine(const DriveCounters& left, const DriveCounters& right, Operation operation) {
  static_assert(PlainValue<DriveCounters>);
  using Words = std::array<std::uint64_t, sizeof(DriveCounters) / sizeof(std::uint64_t)>;
  auto words = std::bit_cast<Words>(left);
  std::ranges::transform(words, std::bit_cast<Words>(right), words.begin(), operation);
  return std::bit_cast<DriveCounters>(words);
}

}  // namespace

DriveCounters& operator+=(DriveCounters& sum, const DriveCounters& part) {
  return sum = combine(sum, part, std::plus{});
}

DriveCounters& operator-=(DriveCounters& total, const DriveCounters& part) {
  return total = combine(total, part, std::minus{});
}

}  // namespace flashfuse
