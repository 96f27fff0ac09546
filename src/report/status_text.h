// What `status` and `run` print for people. It is made from the JSON, so it is the same whether or not the
// drive is mounted.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// The verdict, then the summary. `rates` is a line about the last second, if there is one.
std::string status_text(const Json& status, const std::string& rates = "");

// A table, with a heading and a line for each.
std::string superblocks_text(const Json& superblocks);

// Breaks a status's long lines, and indents the rest of each under its start.
std::string wrapped_status(std::string_view text, std::size_t columns);

}  // namespace flashfuse
