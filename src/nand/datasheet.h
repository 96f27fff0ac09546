// The error model of a typical block: what a chip's maker would tell the firmware. docs/model.md has the
// sources.
#pragma once

#include <cmath>
#include <cstdint>

#include "nand/config.h"

namespace flashfuse {

// Raw bit error rate of freshly programmed cells, and its growth for each unit of reads (Huang et al. 2020).
double phi0(double cycles);
double phi1(double cycles);

// How many days at 30 C one day at this temperature is worth.
double arrhenius_factor(double celsius, double activation_energy);

inline double retention_term(Days age) { return std::pow(age.count(), 0.54); }

// rate = step * fresh + per_read * R + retention * retention_term(age)
struct ErrorRates {
  double fresh = 0;
  double per_read = 0;
  double retention = 0;
};

class Datasheet {
 public:
  explicit Datasheet(FlashConfig config) : config_(std::move(config)) {}

  const FlashConfig& config() const { return config_; }

  ErrorRates rates(std::uint32_t cycles, bool slc_mode) const;

  // The weight of one read on the wordline that it harms most.
  double worst_disturb_weight() const;

  // The chance that a block fails a program or its erase in this cycle.
  double failure_chance(std::uint32_t cycles, bool slc_mode) const;

  // The coarsest step whose pages ECC can still read after `retention`.
  ProgramStep coarsest_safe_step(const ErrorRates& rates, Days retention) const;

 private:
  FlashConfig config_;
};

}  // namespace flashfuse
