// The files inside a tar archive.
#pragma once

#include <vector>

#include "trace/input/byte_source.h"

namespace flashfuse::trace {

bool is_tar(InputBuffer& input);

// Each regular file but notes such as README, in the order of their names, and named ARCHIVE/PATH. They are
// copied to a temporary file, since a trace's files are read side by side. An archive that is cut off adds to
// `warnings`. Throws InputError for a damaged one.
std::vector<InputBuffer> tar_members(InputBuffer archive, std::vector<std::string>& warnings);

}  // namespace flashfuse::trace
