#include "analysis/binomial.h"

namespace flashfuse::analysis {

Binomial::Binomial(std::uint32_t cells, double chance, std::uint32_t most)
    : exactly_(most + 1), at_least_(most + 1) {
  // Zero times the logarithm of zero is zero here: a certain event has no misses to pay for.
  const auto times = [](std::uint32_t count, double log) { return count == 0 ? 0 : count * log; };
  const double log_hit = std::log(chance);
  const double log_miss = std::log1p(-chance);

  double log_ways = 0;
  Magnitude tail;
  for (std::uint32_t hits = 0; hits <= cells; ++hits) {
    const auto term = Magnitude::from_log(log_ways + times(hits, log_hit) + times(cells - hits, log_miss));
    (hits <= most ? exactly_[hits] : tail) += term;
    log_ways += std::log(static_cast<double>(cells - hits) / (hits + 1));
  }
  for (std::uint32_t hits = most + 1; hits-- > 0;) {
    at_least_[hits] = tail += exactly_[hits];
  }
}

Magnitude Binomial::between(std::uint32_t first, std::uint32_t end) const {
  Magnitude sum;
  for (std::uint32_t hits = first; hits < end; ++hits) {
    sum += exactly_[hits];
  }
  return sum;
}

}  // namespace flashfuse::analysis
