// What every summary has to say about a drive's geometry.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "health/health_json.h"

namespace flashfuse {

// One line, since short blocks make a drive look safer than it is. Empty when they are as long as the chip's.
// `own` is what a status has under `flashfuse`.
std::string short_blocks_text(const Json& own);

// Labels and lines about the SLC cache and the map cache, for a drive that has them.
std::vector<std::pair<std::string, std::string>> cache_lines(const Json& own);

}  // namespace flashfuse
