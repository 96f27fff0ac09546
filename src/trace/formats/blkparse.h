// blkparse's default text: MAJOR,MINOR CPU SEQUENCE SECONDS PID ACTION RWBS [SECTOR + SECTORS] [PROCESS]
// The size may be in bytes instead, as the format %N prints it.
#pragma once

#include <memory>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

inline constexpr std::string_view kBlkparseFormat = "blkparse";

bool looks_like_blkparse(std::span<const std::string_view> sample);
std::unique_ptr<Reader> open_blkparse(LineReader lines, ReadContext& context);

}  // namespace flashfuse::trace
