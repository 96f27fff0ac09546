// A forecast for people, made from its JSON.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// The one sentence that the answer leads with.
std::string forecast_headline(const Json& result);

std::string forecast_text(const Json& result);

// "3.1 years" for a figure in days.
std::string days_text(double days);

}  // namespace flashfuse
