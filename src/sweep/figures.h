// The figures that a comparison sets side by side.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// These take the JSON of one replay or forecast. The figures are a flat object.
bool is_forecast(const Json& result);
std::string first_trace_file(const Json& result);
Json figures_of(const Json& result);

// The same keys: each figure over the baseline's, less 1. Null where that has no meaning.
Json change_against(const Json& figures, const Json& first);

}  // namespace flashfuse
