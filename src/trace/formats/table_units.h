// Settles the units of a table: by the options, else by its format, tested against its first rows.
// Where another reading is as plausible as the format's, these keep the format's and add a warning.
#pragma once

#include <string>
#include <vector>

#include "trace/formats/reader.h"
#include "trace/formats/table_sample.h"

namespace flashfuse::trace {

TimeUnit choose_time_unit(const TableShape& shape, const TableSample& sample, const ReadOptions& options,
                          std::vector<std::string>& warnings);

UnitChoice choose_units(const TableShape& shape, const TableSample& sample, const ReadOptions& options);

}  // namespace flashfuse::trace
