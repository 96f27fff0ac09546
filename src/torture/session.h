// One whole run of `torture`, or one shard of it: record, plan, run the trials, and explain the failures.
#pragma once

#include "health/health_json.h"
#include "torture/request.h"

namespace flashfuse::torture {

// Returns the report; docs/torture.md has its keys. The process must have no other thread. Throws
// Interrupted on a signal. Whatever happens, even SIGKILL, no mount, process or temporary file stays.
Json run_session(const Request& request);

}  // namespace flashfuse::torture
