// Binary blktrace: a per-CPU file or a `blkparse -d` dump, of version 7 or 8, in either byte order.
#pragma once

#include <memory>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

inline constexpr std::string_view kBlktraceFormat = "blktrace";

bool looks_like_blktrace(InputBuffer& input);
std::unique_ptr<Reader> open_blktrace(InputBuffer input, ReadContext& context);

}  // namespace flashfuse::trace
