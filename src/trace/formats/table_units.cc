#include "trace/formats/table_units.h"

#include <algorithm>
#include <cmath>

#include "trace/formats/columns.h"

namespace flashfuse::trace {
namespace {

struct TimeGuess {
  TimeUnit unit;
  std::string_view doubt;
};

// Whether this is a date between 2001 and 2096, in `unit` since 1970.
bool is_unix_time(double time, TimeUnit unit) {
  const double seconds = time * std::pow(10, raw(unit) - raw(TimeUnit::s));
  return seconds >= 1e9 && seconds < 4e9;
}

// DiskSim writes milliseconds with a point, SSDsim and MQSim whole nanoseconds.
TimeGuess guess_five_column_time(const TableSample& sample) {
  constexpr std::size_t kEnoughRows = 16;
  constexpr double kShortestLikelyGapNs = 100;
  if (sample.has_fractional_times) {
    return {TimeUnit::ms, is_unix_time(sample.times.front(), TimeUnit::s) ? "they look like dates in s" : ""};
  }
  const auto [first, last] = std::ranges::minmax(sample.times);
  const bool too_fast = sample.times.size() >= kEnoughRows && last > first &&
                        last - first < kShortestLikelyGapNs * static_cast<double>(sample.times.size());
  return {TimeUnit::ns, too_fast ? "that makes over 10 million requests a second" : ""};
}

TimeGuess guess_time(const TableLayout& layout, const TableSample& sample) {
  constexpr double kLeastWindowsTime = 1e17;  // the year 1918
  const double first = sample.times.front();
  if (layout.format == kColumnsFormat) {
    return layout.time_unit ? TimeGuess{*layout.time_unit, ""}
                            : TimeGuess{sample.has_fractional_times ? TimeUnit::s : TimeUnit::ns,
                                        "--columns gives no unit"};
  }
  if (!layout.time_unit) {
    return guess_five_column_time(sample);
  }
  const TimeUnit usual = *layout.time_unit;
  const bool is_dated =
      is_unix_time(first, usual) || (usual == TimeUnit::windows_tick && first >= kLeastWindowsTime);
  // Nobody counts fractions of 100 ns.
  if (sample.has_fractional_times && usual <= TimeUnit::us && !is_dated) {
    return usual < TimeUnit::us || is_unix_time(first, TimeUnit::s) ? TimeGuess{TimeUnit::s, ""}
                                                                    : TimeGuess{usual, "they have fractions"};
  }
  if (usual == TimeUnit::windows_tick && is_unix_time(first, TimeUnit::ns)) {
    return {TimeUnit::ns, ""};
  }
  if (usual == TimeUnit::windows_tick && first < kLeastWindowsTime) {
    return {usual, "they are not Windows dates"};
  }
  return {usual,
          usual == TimeUnit::us && (is_unix_time(first, TimeUnit::s) || is_unix_time(first, TimeUnit::ms))
              ? "they look like dates in another unit"
              : ""};
}

// `generate` writes one device, whole times from 0, and requests of one size on a grid of that size. With
// large requests its numbers are those of a trace in bytes.
bool may_be_generated(const TableSample& sample) {
  const auto on_grid = [&](const RawExtent& extent) {
    return extent.size == sample.extents.front().size && extent.address % extent.size == 0 &&
           extent.size <= kMaxTransferBytes / kSectorBytes && extent.address < kMaxAddress / kSectorBytes;
  };
  return !sample.has_fractional_times && sample.highest_device == 0 && !sample.extents.empty() &&
         sample.times.front() == 0 && std::ranges::all_of(sample.extents, on_grid);
}

}  // namespace

TimeUnit choose_time_unit(const TableShape& shape, const TableSample& sample, const ReadOptions& options,
                          std::vector<std::string>& warnings) {
  if (options.time_unit || sample.times.empty() || !shape.has(Role::time)) {
    return options.time_unit.value_or(shape.layout().time_unit.value_or(TimeUnit::ns));
  }
  const TimeGuess guess = guess_time(shape.layout(), sample);
  if (!guess.doubt.empty()) {
    warnings.push_back(fmt::format("reading the times in {}, but {}; --time-unit decides",
                                   name_of(guess.unit), guess.doubt));
  }
  return guess.unit;
}

UnitChoice choose_units(const TableShape& shape, const TableSample& sample, const ReadOptions& options) {
  using enum UnitChoice::Basis;
  const Units usual = shape.layout().units;
  const std::optional<AddressUnit> chosen = options.address_unit;
  if (shape.layout().format == kColumnsFormat) {
    const auto or_chosen = [&](AddressUnit unit) {
      return unit == AddressUnit::unstated ? chosen.value_or(AddressUnit::bytes) : unit;
    };
    const Units units{or_chosen(usual.address), or_chosen(usual.size)};
    return {units, !chosen && units != usual && contradicts(sample.extents, units) ? doubtful : stated};
  }
  if (chosen) {
    return {{*chosen, usual.address == usual.size ? *chosen : usual.size}, stated};
  }
  if (usual != Units{}) {
    return {usual, contradicts(sample.extents, usual) ? doubtful : stated};
  }
  const UnitChoice guess = guess_units(sample.extents);
  return guess.units() != kInSectors && may_be_generated(sample) ? UnitChoice(kInSectors, doubtful) : guess;
}

}  // namespace flashfuse::trace
