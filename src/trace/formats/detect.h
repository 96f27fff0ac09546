// Picks the reader for a file by its content, never by its name.
#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

std::vector<std::string_view> format_names();

// Null for a file with nothing in it. `context.options.format`, if set, is one of format_names().
// Throws an InputError when the format is unknown or ambiguous.
std::unique_ptr<Reader> open_reader(InputBuffer input, ReadContext& context);

}  // namespace flashfuse::trace
