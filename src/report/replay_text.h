// The summary of a replay for people, made from its JSON.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

inline constexpr std::size_t kSummaryLabelWidth = 11;

// What the trace holds, and what was assumed in reading it.
std::string trace_text(const Json& result);

// That, and what became of the drive.
std::string replay_text(const Json& result);

// "45 us" for a figure in microseconds, or "-" for null.
std::string microseconds_text(const Json& figure);

// A span of seconds that may be years long.
std::string calendar_text(double seconds);

}  // namespace flashfuse
