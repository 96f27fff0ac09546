// The bad case beside a forecast: the same writes, but spread at random over a drive that is full.
#pragma once

#include "forecast/life.h"

namespace flashfuse::forecast {

// The rated life that `drive` would have had. None if the sample does not write.
std::optional<Days> life_of_full_drive(const Sample& sample, const Drive& drive, const Settings& settings,
                                       const Life& life, const Progress& progress);

}  // namespace flashfuse::forecast
