// Recognises fio's latency, bandwidth and IOPS logs, whose columns depend on its version and options:
//
//   MILLISECONDS, VALUE, DIRECTION, BYTES[, OFFSET][, PRIORITY][, ISSUE TIME]
#pragma once

#include <span>
#include <string_view>

namespace flashfuse::trace {

bool looks_like_fio_latency_log(std::span<const std::string_view> sample);

// Throws an InputError, naming fio's option, unless the log has a line for each request, with its offset.
void require_fio_offsets(std::span<const std::string_view> sample);

}  // namespace flashfuse::trace
