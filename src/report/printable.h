// Users' text, made safe for one line of a report.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// Control characters become question marks, and what is not UTF-8 becomes replacement characters.
std::string printable(const Json& text);

}  // namespace flashfuse
