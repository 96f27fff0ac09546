// What `compare --seeds` shows: each combination's figures over its seeds.
#pragma once

#include "health/health_json.h"
#include "sweep/sweep.h"

namespace flashfuse {

// Each entry is like a run, with the `index` of its first, the worst `verdict` and the mean `figures`. It has
// their `min` and `max` instead of a `result`. A figure that any run lacks has no mean and no maximum.
Json means_of(const Json& runs, const Sweep& sweep);

// What a table of the comparison lists: its means if it has them, or else its runs.
const Json& rows_of(const Json& comparison);

}  // namespace flashfuse
