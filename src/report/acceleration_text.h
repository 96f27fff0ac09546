// What every report says about --accelerate.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// Both take the `flashfuse` object of a status or a replay, and are empty when there is nothing to say.
std::string acceleration_text(const Json& own);  // the factor and the calendar time
std::string distortion_text(const Json& own);    // why the latencies are not those of a real drive

}  // namespace flashfuse
