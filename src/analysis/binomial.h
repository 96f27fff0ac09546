// How many of a codeword's cells one operation hits, when it hits each independently.
#pragma once

#include <cstdint>
#include <vector>

#include "analysis/magnitude.h"

namespace flashfuse::analysis {

class Binomial {
 public:
  // Answers for counts up to `most`.
  Binomial(std::uint32_t cells, double chance, std::uint32_t most);

  Magnitude exactly(std::uint32_t count) const { return exactly_[count]; }
  Magnitude at_least(std::uint32_t count) const { return at_least_[count]; }

  // From `first` up to, but not including, `end`.
  Magnitude between(std::uint32_t first, std::uint32_t end) const;

 private:
  std::vector<Magnitude> exactly_;
  std::vector<Magnitude> at_least_;
};

}  // namespace flashfuse::analysis
