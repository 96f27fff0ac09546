// Tells from a table's first lines which layout it has, what separates its fields, and where each column is.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "trace/formats/table_shape.h"

namespace flashfuse::trace {

// The best among all layouts, or none if none fits. With a `format`, the best of that name however badly it
// fits. Throws an InputError when two fit equally well.
std::optional<TableShape> detect_table(std::span<const std::string_view> sample,
                                       const std::optional<std::string>& format);

// Finds only the separator. `layout` must outlive the shape.
TableShape shape_of(std::span<const std::string_view> sample, const TableLayout& layout);

}  // namespace flashfuse::trace
