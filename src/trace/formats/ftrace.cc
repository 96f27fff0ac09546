#include "trace/formats/ftrace.h"

#include <charconv>
#include <utility>

#include "trace/formats/ftrace_line.h"
#include "trace/formats/kernel_event.h"

namespace flashfuse::trace {
namespace {

// The column of NAME=VALUE, or the row's size.
std::size_t column_named(const Row& row, std::size_t first, std::string_view name) {
  while (first < row.size() && !Field{row[first].text.substr(0, name.size())}.is(name)) {
    ++first;
  }
  return first;
}

Field value_named(const Row& row, std::size_t first, std::string_view name) {
  const std::size_t column = column_named(row, first, name);
  if (column == row.size()) {
    throw ShortRecord("the event has no '{}'", name);
  }
  Field field{row[column].text.substr(name.size())};
  const bool hexadecimal = Field{field.text.substr(0, 2)}.is("0x");
  const char* const end = field.text.data() + field.text.size();
  const auto read =
      std::from_chars(field.text.data() + (hexadecimal ? 2 : 0), end, field.value, hexadecimal ? 16 : 10);
  field.plain = read.ec == std::errc{} && read.ptr == end;
  return field;
}

// Most clocks are printed in seconds. A raw one is printed as a count, usually of nanoseconds.
TimeUnit unit_of_event_times(std::span<const std::string_view> sample) {
  TimeUnit unit = TimeUnit::s;
  any_row(sample, [&](const Row& row) {
    for (std::size_t column = 0; column < row.size() && row.has_content() && is_traced_event(row); ++column) {
      if (const Field& time = row[column]; is_event_time(time)) {
        unit = time.text.find('u') != std::string_view::npos ? TimeUnit::us
               : has_point(time)                             ? TimeUnit::s
                                                             : TimeUnit::ns;
        return true;
      }
    }
    return false;
  });
  return unit;
}

class FtraceReader : public TextReader {
 public:
  FtraceReader(LineReader lines, TimeUnit unit, ReadContext& context)
      : TextReader(std::move(lines), Splitter::at_any_separator(), context), unit_(unit) {}

  std::string_view format() const override { return kFtraceFormat; }
  TimeUnit time_unit() const override { return unit_; }
  Units units() const override { return kInSectors; }

 private:
  // A task's name may hold blanks, so columns count from the event's name.
  bool parse(Row& row, Entry& entry) override {
    const Field* time = nullptr;
    for (std::size_t column = 0; column < row.size(); ++column) {
      time = is_event_time(row[column]) ? &row[column] : time;
      const bool is_blk_event = starts_blk_event(row, column);
      entry.action = is_blk_event ? action_of_letter(row[column + 3]) : action_of_tracepoint(row[column]);
      if (entry.action != Action::none) {
        begin_data();
        if (!context().wants(entry.action)) {
          return false;
        }
        entry.stamp =
            time == nullptr ? Stamp{} : stamp({time->text.substr(0, time->text.find_first_of("u:"))}, unit_);
        return is_blk_event                                     ? read_blk_event(row, column + 1, entry)
               : column_named(row, column, "dev=") < row.size() ? read_raw_event(row, column + 1, entry)
                                                                : read_event(row, column + 1, entry);
      }
    }
    if (time == nullptr && is_torn_event(row)) {
      throw BadRecord("the line has 'SECTOR + SECTORS', but names no event");
    }
    context().other_events += time == nullptr ? 0 : 1;
    if (reports_lost_events(row)) {
      warn_once("the tracer lost events, so requests may be missing");
    }
    return false;
  }

  DeviceId device_at(const Row& row, std::size_t first) {
    return kernel_device(context(), whole_number(row[first], "device"),
                         whole_number(row[first + 1], "device"));
  }

  bool read_event(const Row& row, std::size_t first, Entry& entry) {
    std::size_t plus = first + 4;
    while (plus < row.size() && !row[plus].is("+") && !row[plus].text.ends_with(':')) {
      ++plus;
    }
    if (!row[plus].is("+") || plus + 1 == row.size()) {
      throw ShortRecord("the event stops before 'SECTOR + SECTORS'");
    }
    entry.request.device = device_at(row, first);
    return complete_event(context(), entry, read_rwbs(row[first + 2]),
                          {whole_number(row[plus - 1], "sector"), whole_number(row[plus + 1], "size")},
                          kInSectors);
  }

  bool read_raw_event(const Row& row, std::size_t first, Entry& entry) {
    const std::uint64_t device = whole_number(value_named(row, first, "dev="), "device");
    const Field& minor = row[column_named(row, first, "dev=") + 1];
    entry.request.device = minor.plain
                               ? kernel_device(context(), device, minor.value)
                               : kernel_device(context(), device >> kMinorBits, device % (1 << kMinorBits));
    return complete_event(context(), entry, read_rwbs(value_named(row, first, "rwbs=")),
                          {whole_number(value_named(row, first, "sector="), "sector"),
                           whole_number(value_named(row, first, "nr_sector="), "size")},
                          kInSectors);
  }

  bool read_blk_event(const Row& row, std::size_t first, Entry& entry) {
    entry.request.device = device_at(row, first);
    return complete_event(context(), entry, read_rwbs(row[first + 3]),
                          read_extent(row, first + 4).value_or(RawExtent{}), kInSectors);
  }

  TimeUnit unit_;
};

}  // namespace

bool looks_like_ftrace(std::span<const std::string_view> sample) { return any_row(sample, is_traced_event); }

std::unique_ptr<Reader> open_ftrace(LineReader lines, ReadContext& context) {
  const TimeUnit unit = context.options.time_unit.value_or(unit_of_event_times(lines.sample()));
  if (unit == TimeUnit::ns && !context.options.time_unit) {
    context.warnings.push_back(
        lines.name() + ": reading the times in ns, but the clock may count otherwise; --time-unit decides");
  }
  return std::make_unique<FtraceReader>(std::move(lines), unit, context);
}

}  // namespace flashfuse::trace
