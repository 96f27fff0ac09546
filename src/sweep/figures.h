// The figures that a comparison sets side by side, and the forms in which it prints them.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// From one replay's JSON: a flat object.
Json figures_of(const Json& result);

// The same keys: each figure over the first run's, less 1. Null where that has no meaning.
Json change_against(const Json& figures, const Json& first);

// These take a whole comparison.
std::string comparison_text(const Json& comparison);
std::string comparison_csv(const Json& comparison);

}  // namespace flashfuse
