// The report for people, and for CI systems. Both are made from its JSON.
#pragma once

#include <string>

#include "report/printable.h"

namespace flashfuse::torture {

std::string report_text(const Json& report);

// One entry of the report's `failures`, without its heading.
std::string failure_text(const Json& failure);

// JUnit XML, with a test case for each trial.
std::string junit_text(const Json& report);

}  // namespace flashfuse::torture
