// The form that every error model takes for one block in one P/E cycle:
//
//   RBER = page type * (step * fresh + per_read * reads^q + retention * days^n)
#pragma once

#include <algorithm>
#include <cmath>

#include "base/clock.h"

namespace flashfuse {

// The coefficients, which follow from the block's wear.
struct ErrorRates {
  double fresh = 0;
  double per_read = 0;
  double retention = 0;
};

// The exponents, which are the same for the whole chip.
struct StressExponents {
  double reads = 1;
  double days = 1;

  double disturb_term(double count) const { return reads == 1 ? count : std::pow(count, reads); }
  double retention_term(Days age) const { return std::pow(age.count(), days); }

  // The inverses.
  double reads_for(double term) const { return reads == 1 ? term : std::pow(term, 1 / reads); }
  Days age_for(double term) const { return Days{std::pow(term, 1 / days)}; }
};

// How much one read disturbs a wordline of its block. A distant, programmed wordline has weight 1.
struct DisturbWeights {
  double own = 0;
  double adjacent = 0;
  double erased = 0;  // multiplies the others, for reads before the wordline was programmed

  double worst() const { return std::max({1.0, own, adjacent}); }
};

}  // namespace flashfuse
