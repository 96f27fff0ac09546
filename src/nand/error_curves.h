// How a typical block's errors grow with wear, reads and age: the part of the error model that errors.model
// chooses. docs/model.md has the sources.
#pragma once

#ifdef FLASHFUSE_BUILDING_POLICIES
#error "A policy may not see the true error model. It has the firmware's Datasheet."
#endif

#include <memory>

#include "nand/config.h"

namespace flashfuse {

class ErrorCurves {
 public:
  virtual ~ErrorCurves() = default;

  // Each coefficient is multiplied by its like in `scales`.
  virtual ErrorRates rates(double cycles, const ErrorRates& scales) const = 0;
  virtual StressExponents exponents() const = 0;
};

std::unique_ptr<const ErrorCurves> make_error_curves(const ErrorConfig& config);

// Raw bit error rate of freshly programmed cells, and its growth for each unit of reads (Huang et al. 2020).
double phi0(double cycles);
double phi1(double cycles);

}  // namespace flashfuse
