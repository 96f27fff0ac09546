// The numbers in a table's first rows, against which each guess of a layout or a unit is tested.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "trace/formats/table_shape.h"

namespace flashfuse::trace {

struct TableSample {
  // Of the `lines` that fit `shape`.
  TableSample(std::span<const std::string_view> lines, const TableShape& shape);

  // Why these are unlikely to be requests, if they are.
  std::optional<std::string_view> oddity() const;

  std::vector<double> times;       // one for each row, in the file's unit
  std::vector<RawExtent> extents;  // of the reads and writes that have a size
  std::uint64_t highest_device = 0;
  bool has_fractional_times = false;
  bool has_numeric_operations = false;
  std::size_t flagged_rows = 0;           // with DiskSim flags other than 0 and 1
  std::size_t oddly_flagged_rows = 0;     // with flags that DiskSim sets only for its own use
  std::optional<std::size_t> row_fields;  // if nearly all rows have the same number
};

}  // namespace flashfuse::trace
