// The JSON of a replay: a drive's status over the measured requests, with `flashfuse.trace` and
// `flashfuse.replay`.
#pragma once

#include <string>

#include "health/health_json.h"
#include "replay/replay_request.h"

namespace flashfuse {

// For a drive that keeps its lifetime counters: leaves in `status` what it has counted since `before`.
// The SMART log stays as it is.
void keep_counts_since(Json& status, const Json& before);

void put_latencies(Json& status, const LatencyHistogram& reads, const LatencyHistogram& writes);

// Adds what the trace holds and how it was laid out.
void put_trace(Json& status, const trace::TraceFacts& facts, const trace::Totals& measured,
               const trace::AddressMap& map, const ReplayRequest& request);

// With a line end. Names that are not UTF-8 get replacement characters.
std::string json_text(const Json& json);

}  // namespace flashfuse
