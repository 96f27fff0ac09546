// An array's lines in the summaries that `status` and `replay` print for people.
#pragma once

#include <cstddef>
#include <string>

#include "health/health_json.h"

namespace flashfuse {

// `own` is what the status has under `flashfuse`. Empty for a single drive.
std::string array_text(const Json& own, std::size_t label_width);

}  // namespace flashfuse
