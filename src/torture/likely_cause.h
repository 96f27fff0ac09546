// What the disk alone says about a failure, in a sentence or two. `example` is as explain() makes it.
#pragma once

#include <optional>
#include <string>

#include "health/health_json.h"
#include "torture/request.h"

namespace flashfuse::torture {

// The drive, the file system or the check, if one of them is to blame.
std::optional<std::string> cause_outside_application(const Json& example, const Request& request);

// For when the calls are not known, or fit no pattern. Empty when the fault and its place say all that is
// known.
std::string likely_cause(const Json& example, const Request& request);

}  // namespace flashfuse::torture
