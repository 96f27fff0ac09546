// How soon a wordline's errors can grow by a given number of bits, for policies that measure them.
//
// There are two bounds, and the longer is taken. One blames every error found on the stress in question, and
// extends the datasheet's curve from zero through that point; it needs none of the datasheet's rates. The
// other uses those rates times a factor of distrust, which for disturb is learned from the growth that checks
// see.
#pragma once

#include <cstdint>

#include "ftl/config.h"
#include "ftl/superblock.h"

namespace flashfuse {

// Error bits in a wordline's worst codeword, and the disturb that it had taken by then.
struct Measurement {
  double bits = 0;
  DisturbRange disturb;
};

class ErrorForecast {
 public:
  explicit ErrorForecast(const Datasheet& datasheet);

  // All in weighted reads, like DisturbRange.
  double reads_to_first_check(const Superblock& superblock) const;
  double reads_to_next_check(const Superblock& superblock, const Measurement& last,
                             double share_of_margin) const;
  double reads_to_limit(const Superblock& superblock, const Measurement& last) const;

  Days time_to_next_check(const Superblock& superblock, double bits, Days age, double share_of_margin) const;

  // From two measurements of one wordline. False if they are too close to tell anything.
  bool learn(const Superblock& superblock, const Measurement& before, const Measurement& after);

 private:
  static constexpr double kFirstDistrust = 4;

  double margin(double bits) const;
  double typical_growth(const Superblock& superblock) const;
  double by_datasheet(const Superblock& superblock, const Measurement& last, double more_bits) const;
  double by_measurement(const Measurement& last, double more_bits) const;

  StressExponents exponents_;
  double limit_;
  double bits_per_rate_;  // on the worst page type
  double weakest_;        // the disturb errors of the weakest wordline over those of a typical one
  double distrust_ = kFirstDistrust;
};

}  // namespace flashfuse
