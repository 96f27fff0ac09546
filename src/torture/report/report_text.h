// The report for people, and for CI systems. Both are made from its JSON.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse::torture {

std::string report_text(const Json& report);

// One entry of the report's `failures`, without its heading.
std::string failure_text(const Json& failure);

// JUnit XML, with a test case for each trial.
std::string junit_text(const Json& report);

// Text from a command or a file's name, made safe for a terminal or for XML: one line of valid UTF-8 with no
// control character.
std::string printable(const Json& text);

}  // namespace flashfuse::torture
