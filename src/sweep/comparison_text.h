// A whole comparison as a table for people, and as CSV.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

std::string comparison_text(const Json& comparison);
std::string comparison_csv(const Json& comparison);

}  // namespace flashfuse
