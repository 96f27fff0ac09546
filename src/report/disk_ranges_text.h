// Lists of ranges of the disk, as tables for people.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// A line for each lost or corrupt range, followed by a line for each of its files, if it lists them.
std::string lost_ranges_text(const Json& ranges);

// The summary, then the first of the ranges.
std::string power_cut_text(const Json& report);

// The L2P map is printed a row at a time.
std::string map_heading_text();
std::string map_row_text(const Json& extent);

}  // namespace flashfuse
