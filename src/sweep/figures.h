// The figures that a comparison sets side by side.
#pragma once

#include "health/health_json.h"

namespace flashfuse {

// From one replay's JSON: a flat object.
Json figures_of(const Json& result);

// The same keys: each figure over the baseline's, less 1. Null where that has no meaning.
Json change_against(const Json& figures, const Json& first);

}  // namespace flashfuse
