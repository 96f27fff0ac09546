// The table of a comparison: a row for each run or, over several seeds, a row of means and one of ranges.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

std::string comparison_table(const Json& comparison);

}  // namespace flashfuse
