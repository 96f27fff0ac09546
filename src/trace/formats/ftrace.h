// The block tracepoints as ftrace, trace-cmd and `perf script` print them, for old and new kernels:
//
//   TASK ... SECONDS: [block:]block_rq_issue: MAJOR,MINOR RWBS [BYTES] [(COMMAND)] SECTOR + SECTORS ...
//
// Also trace-cmd's raw NAME=VALUE fields, and ftrace's `blk` tracer. Other events and stacks are passed over.
#pragma once

#include <memory>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

inline constexpr std::string_view kFtraceFormat = "ftrace";

bool looks_like_ftrace(std::span<const std::string_view> sample);
std::unique_ptr<Reader> open_ftrace(LineReader lines, ReadContext& context);

}  // namespace flashfuse::trace
