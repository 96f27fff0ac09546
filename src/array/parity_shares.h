// How each layout divides parity, given the members' ages: their mean erase counts.
#pragma once

#include <span>

#include "array/parity_layout.h"

namespace flashfuse::raid {

double mean_age(std::span<const double> ages);

// The sum of the squared deviations from the mean, which the WeLe-RAID paper calls the variance.
double age_spread(std::span<const double> ages);

// One share for the oldest member, and one more for each erase cycle that a member is younger.
// Large gaps are scaled down, so that no share passes 16.
Shares levelling_shares(std::span<const double> ages);

// The smallest whole numbers in the same proportions.
Shares lowest_terms(Shares shares);

// Diff-RAID: `weight` shares for the oldest member, and one for each of the others.
Shares differential_shares(std::span<const double> ages, std::uint32_t weight);

}  // namespace flashfuse::raid
