// The landmarks in a line from ftrace, trace-cmd or `perf script`, whose leading columns vary with their
// options.
#pragma once

#include <cstddef>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

// None unless `field` names one of the block tracepoints that a replay uses.
Action action_of_tracepoint(const Field& field);

// "5120.043762:", or "43762us+:" in ftrace's latency format.
bool is_event_time(const Field& field);

// Whether the column `time` starts an event of ftrace's `blk` tracer: TIME: MAJOR,MINOR ACTION RWBS
bool starts_blk_event(const Row& row, std::size_t time);

// Of any subsystem, since a block event need not be among the first. ftrace's own heading counts too.
bool is_traced_event(const Row& row);

bool reports_lost_events(const Row& row);

// The end of an event whose start is lost.
bool is_torn_event(const Row& row);

}  // namespace flashfuse::trace
