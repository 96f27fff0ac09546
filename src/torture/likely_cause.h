// What the facts about a failure point to, in a sentence or two.
#pragma once

#include <string>

#include "health/health_json.h"
#include "torture/request.h"

namespace flashfuse::torture {

// `example` is as explain() makes it. Empty when the fault and its place say all that is known.
std::string likely_cause(const Json& example, const Request& request);

}  // namespace flashfuse::torture
