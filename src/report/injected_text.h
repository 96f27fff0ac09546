// The faults that a user injected, in words. `own` is what a status has under `flashfuse`; one that an
// earlier version saved has none of them.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// The damage that is there now, and the faults that are armed. Empty when there are none.
std::string injected_in_force(const Json& own);

// The requests that injected faults have struck, and the power cuts. Empty when there were none.
std::string injected_strikes(const Json& own);

}  // namespace flashfuse
