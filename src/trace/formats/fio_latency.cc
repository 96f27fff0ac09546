#include "trace/formats/fio_latency.h"

#include <optional>

#include "trace/formats/reader.h"

namespace flashfuse::trace {
namespace {

namespace fio_column {
enum Column : std::uint8_t { time, value, direction, bytes, offset };
}  // namespace fio_column

bool is_fio_sample(const Row& row) {
  using namespace fio_column;
  const std::optional<std::uint64_t> size = exact_number(row[bytes]);
  return exact_number(row[time]) && exact_number(row[value]) &&
         exact_number(row[direction]).value_or(3) <= 2 && (size >= kSectorBytes || size == 0U);
}

// With log_window_value=both, the window's maximum follows its mean.
bool is_fio_window(const Row& row) {
  using namespace fio_column;
  return row.size() > offset + 1U && row[value].plain && row[value + 1].plain &&
         row[value + 1].value >= row[value].value && row[direction + 1].plain &&
         row[direction + 1].value <= 2 && row[bytes + 1].is("0");
}

}  // namespace

// Five columns that keep to the first sectors of a disk look the same, but for their few, low device numbers.
bool looks_like_fio_latency_log(std::span<const std::string_view> sample) {
  constexpr std::uint64_t kFewDevices = 32;
  std::size_t rows = 0;
  std::size_t samples = 0;
  std::size_t large_values = 0;
  any_row(sample, [&](const Row& row) {
    rows += row[0].starts_as_number() ? 1 : 0;
    samples += is_fio_sample(row) ? 1 : 0;
    large_values += is_fio_sample(row) && exact_number(row[fio_column::value]) >= kFewDevices ? 1 : 0;
    return false;
  });
  const bool spaced_as_fio = !sample.empty() && sample.front().find(", ") != std::string_view::npos;
  if (spaced_as_fio &&
      !any_row(sample, [](const Row& row) { return row.has_content() && !is_fio_window(row); })) {
    return rows > 0;
  }
  return samples > 0 && 3 * samples >= 2 * rows && (large_values > 0 || spaced_as_fio);
}

void require_fio_offsets(std::span<const std::string_view> sample) {
  if (!any_row(sample, is_fio_sample) && !any_row(sample, is_fio_window)) {
    return;
  }
  if (!any_row(sample, [](const Row& row) {
        return is_fio_sample(row) && exact_number(row[fio_column::bytes]) > 0U;
      })) {
    throw InputError(
        "this fio log holds averages, not requests; record it with log_offset=1 and without log_avg_msec");
  }
  // Without offsets the fifth column, if there is one, is the priority: 0, 1 or hexadecimal.
  if (!any_row(sample, [](const Row& row) {
        const std::optional<std::uint64_t> offset = exact_number(row[fio_column::offset]);
        return is_fio_sample(row) && offset && (offset > 1U || row.size() > fio_column::offset + 1U);
      })) {
    throw InputError("this fio log has no addresses; record it with log_offset=1");
  }
}

}  // namespace flashfuse::trace
