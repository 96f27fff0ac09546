#include "trace/formats/table_sample.h"

#include <algorithm>
#include <charconv>
#include <map>

namespace flashfuse::trace {
namespace {

// Read, time-critical, time-limited, sync, async, page I/O, and the three marks at the top.
constexpr std::uint32_t kDiskSimInputFlags = 0xe000'0387;

double approximate(const Field& field) {
  double value = 0;
  std::from_chars(field.text.data(), field.text.data() + field.text.size(), value);
  return value;
}

}  // namespace

TableSample::TableSample(std::span<const std::string_view> lines, const TableShape& shape) {
  const Splitter splitter = shape.splitter();
  std::map<std::size_t, std::size_t> rows_by_fields;
  Row row;
  for (const std::string_view line : lines) {
    splitter.split(line, row);
    shape.align(row);
    if (!row.has_content() || !shape.fits(row)) {
      continue;
    }
    const Field& time = shape.field(row, Role::time);
    const Field& size = shape.field(row, Role::size);
    const Field& code = shape.field(row, Role::operation);
    times.push_back(approximate(time));
    ++rows_by_fields[row.size()];
    highest_device = std::max(highest_device, shape.field(row, Role::device).value);
    has_numeric_operations = has_numeric_operations || code.starts_as_number();
    // A spreadsheet that puts ".0" after every number says nothing about the unit.
    has_fractional_times =
        has_fractional_times || has_fraction(time) ||
        (has_point(time) && time.text.find_first_of("eE") == std::string_view::npos && !has_point(size));
    if (shape.has_flags(row)) {
      ++flagged_rows;
      oddly_flagged_rows += (disksim_flags(code).value_or(0) & ~kDiskSimInputFlags) != 0 ? 1 : 0;
    }
    const std::optional<std::uint64_t> address = exact_number(shape.field(row, Role::offset));
    const std::uint64_t length = exact_number(size).value_or(0);
    if (address && length > 0 && shape.operation(row) <= Operation::write) {
      extents.push_back({*address, length});
    }
  }
  for (const auto& [fields, rows] : rows_by_fields) {
    row_fields = 3 * rows >= 2 * times.size() ? fields : row_fields;
  }
}

std::optional<std::string_view> TableSample::oddity() const {
  std::size_t steps_back = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    steps_back += times[i] < times[i - 1] ? 1 : 0;
  }
  if (4 * steps_back > times.size()) {
    return "the times do not rise";
  }
  if (row_fields == Row::kMaxFields) {
    return "the rows have dozens of fields";
  }
  if (highest_device >= kMaxDevices) {
    return "the device numbers are huge";
  }
  if (2 * extents.size() < times.size() || extents.empty()) {
    return "most rows have no size";
  }
  if (std::ranges::max(extents, {}, &RawExtent::size).size > kMaxTransferBytes) {
    return "the sizes are huge";
  }
  if (const std::uint64_t highest = std::ranges::max(extents, {}, &RawExtent::address).address;
      highest == 1 || highest == 2) {
    return "the addresses are all 0, 1 or 2";
  }
  if (4 * oddly_flagged_rows > 3 * times.size()) {
    return "the last column is not DiskSim's flags";
  }
  return std::nullopt;
}

}  // namespace flashfuse::trace
