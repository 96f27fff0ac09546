// A table's layout as a user describes it, such as "size:sectors,-,op,time:us,offset:sectors".
#pragma once

#include <string_view>

#include "trace/formats/table_layouts.h"

namespace flashfuse::trace {

inline constexpr std::string_view kColumnsFormat = "columns";

// Throws InputError.
TableLayout parse_columns(std::string_view description);

}  // namespace flashfuse::trace
