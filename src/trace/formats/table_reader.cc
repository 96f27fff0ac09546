#include "trace/formats/table_reader.h"

#include <algorithm>
#include <utility>

namespace flashfuse::trace {
namespace {

// DiskSim writes milliseconds with a point, SSDsim and MQSim whole nanoseconds.
// A spreadsheet that puts ".0" after every number says nothing about the unit.
TimeUnit guess_time_unit(std::span<const std::string_view> sample, const TableShape& shape) {
  const Splitter splitter = shape.splitter();
  Row row;
  const bool fractional = std::ranges::any_of(sample, [&](std::string_view line) {
    splitter.split(line, row);
    const auto has_any = [&](Role role, std::string_view letters) {
      return shape.field(row, role).text.find_first_of(letters) != std::string_view::npos;
    };
    const bool only_time_has_point =
        has_any(Role::time, ".") && !has_any(Role::time, "eE") && !has_any(Role::size, ".");
    return shape.fits(row) && (only_time_has_point || has_fraction(shape.field(row, Role::time)));
  });
  return fractional ? TimeUnit::ms : TimeUnit::ns;
}

class TableReader : public TextReader {
 public:
  TableReader(LineReader lines, const TableShape& shape, TimeUnit unit, ReadContext& context)
      : TextReader(std::move(lines), shape.splitter(), context),
        shape_(shape),
        layout_(shape.layout()),
        unit_(unit),
        expects_whole_times_(unit == TimeUnit::ns && !context.options.time_unit) {}

  std::string_view format() const override { return layout_.format; }
  TimeUnit time_unit() const override { return unit_; }

 private:
  bool parse(const Row& row, Entry& entry) override {
    const std::optional<Operation> operation =
        operation_of(shape_.field(row, Role::operation), layout_.codes);
    if (!operation || row.size() < shape_.fields_needed()) {
      pass_other_row(row);
      return false;
    }
    const Field& time = shape_.field(row, Role::time);
    if (!time.plain && !shape_.resembles_data(row) && take_as_title()) {
      return false;
    }
    begin_data();
    if (!time.plain && expects_whole_times_ && has_fraction(time)) {
      throw InputError(
          "the time {} has a fraction, but the first rows had none; give the unit with --time-unit",
          excerpt(time.text));
    }
    entry.stamp = stamp(time, unit_);
    const std::uint64_t offset = whole_number(shape_.field(row, Role::offset), "address");
    const std::uint64_t size = whole_number(shape_.field(row, Role::size), "size");
    entry.request.operation = *operation;
    entry.request.device = device_of(row);
    return context().complete(entry.request, saturating_product(offset, layout_.offset_bytes),
                              saturating_product(size, layout_.size_bytes));
  }

  DeviceId device_of(const Row& row) {
    const std::uint64_t number =
        shape_.has(Role::device) ? whole_number(shape_.field(row, Role::device), "device") : 0;
    return shape_.has(Role::host) ? context().devices.on_host(shape_.field(row, Role::host).text, number)
                                  : context().devices.numbered(number);
  }

  // Joined files repeat their header.
  void pass_other_row(const Row& row) {
    if (shape_.adopt_header(row) || (!shape_.resembles_data(row) && take_as_title())) {
      return;
    }
    if (row.size() < shape_.fields_needed()) {
      throw ShortRecord("a row of the {} format has {} fields, and this has {}", layout_.format,
                        shape_.fields_needed(), row.size());
    }
    const Field& operation = shape_.field(row, Role::operation);
    if (!operation.text.empty() || layout_.codes != OperationCodes::words_or_blank ||
        !shape_.resembles_data(row)) {
      throw BadRecord("the operation {} is not {}", excerpt(operation.text), describe(layout_.codes));
    }
    ++context().ignored;
  }

  TableShape shape_;
  const TableLayout& layout_;
  TimeUnit unit_;
  bool expects_whole_times_;
};

}  // namespace

std::unique_ptr<Reader> open_table(LineReader lines, const TableShape& shape, ReadContext& context) {
  const std::optional<TimeUnit> stated =
      context.options.time_unit ? context.options.time_unit : shape.layout().time_unit;
  const TimeUnit unit = stated ? *stated : guess_time_unit(lines.sample(), shape);
  return std::make_unique<TableReader>(std::move(lines), shape, unit, context);
}

}  // namespace flashfuse::trace
