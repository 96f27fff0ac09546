// The summary that `status` and `run` print for people.
#pragma once

#include <string>

#include "drive/health_json.h"

namespace flashfuse {

// From the JSON, so that it is the same whether or not the drive is mounted.
std::string status_text(const Json& status);

}  // namespace flashfuse
