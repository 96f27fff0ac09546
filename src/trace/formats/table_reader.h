// Reads any of the table layouts.
#pragma once

#include <memory>

#include "trace/formats/reader.h"
#include "trace/formats/table_shape.h"

namespace flashfuse::trace {

std::unique_ptr<Reader> open_table(LineReader lines, const TableShape& shape, ReadContext& context);

}  // namespace flashfuse::trace
