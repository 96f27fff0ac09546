// From the names that the user typed to the files of one trace.
#pragma once

#include <string>
#include <vector>

namespace flashfuse::trace {

// A name is a file, "-", or a blktrace capture given by its folder, its base name or any of its per-CPU
// files. Each file comes once, and those of a capture in CPU order. A gap in the CPU numbers adds to
// `warnings`. Throws InputError for a name that stands for nothing.
std::vector<std::string> trace_files(const std::vector<std::string>& names,
                                     std::vector<std::string>& warnings);

}  // namespace flashfuse::trace
