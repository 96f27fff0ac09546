// gzip, xz, zstd and bzip2, told by their first bytes. Checksums are verified, and joined streams read as
// one.
#pragma once

#include "trace/input/byte_source.h"

namespace flashfuse::trace {

// Input that is not compressed comes back as it is. A stream that stops early ends with cut_off() set;
// a damaged one throws InputError when it is read.
InputBuffer decompressed(InputBuffer input);

}  // namespace flashfuse::trace
