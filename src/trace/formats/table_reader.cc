#include "trace/formats/table_reader.h"

#include <utility>

#include "trace/formats/kernel_event.h"
#include "trace/formats/table_units.h"

namespace flashfuse::trace {
namespace {

class TableReader : public TextReader {
 public:
  TableReader(LineReader lines, const TableShape& shape, const TableSample& sample, TimeUnit unit,
              ReadContext& context)
      : TextReader(std::move(lines), shape.splitter(), context),
        shape_(shape),
        layout_(shape.layout()),
        unit_(unit),
        units_(choose_units(shape, sample, context.options)),
        row_fields_(context.options.skip_bad ? sample.row_fields : std::nullopt),
        expects_whole_times_(unit <= TimeUnit::windows_tick && !context.options.time_unit),
        expects_rows_(context.options.columns && shape.separator() != TableShape::kBlanks) {}

  std::string_view format() const override { return layout_.format; }
  TimeUnit time_unit() const override { return unit_; }
  Units units() const override { return units_.units(); }

 private:
  bool parse(Row& row, Entry& entry) override {
    shape_.align(row);
    if (shape_.has(Role::action)) {
      entry.action = action_of_letter(shape_.field(row, Role::action));
      if (!context().wants(entry.action)) {
        return false;
      }
    }
    const std::optional<Operation> operation = shape_.operation(row);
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
    entry.stamp = shape_.has(Role::time) ? stamp(time, unit_) : Stamp{};
    const RawExtent extent{whole_number(shape_.field(row, Role::offset), "address"),
                           whole_number(shape_.field(row, Role::size), "size")};
    units_.note_size(extent.size);
    entry.request.device = device_of(row);
    ++rows_;
    flagged_rows_ += shape_.has_flags(row) ? 1 : 0;
    if (const Field& code = shape_.field(row, Role::operation); takes_rwbs(layout_.codes) && is_rwbs(code)) {
      return complete_event(context(), entry, read_rwbs(code), extent, units());
    }
    entry.request.operation = *operation;
    return context().complete(entry.request, saturating_product(extent.address, raw(units().address)),
                              saturating_product(extent.size, raw(units().size)));
  }

  void finish() override {
    if (const std::optional<std::string> warning = units_.warning()) {
      warn(*warning);
    }
    if (flagged_rows_ > 0 && 20 * flagged_rows_ < rows_) {
      warn(fmt::format(
          "the type is neither 0 nor 1 in {} of {} rows; reading it as DiskSim's flags, odd for a read",
          flagged_rows_, rows_));
    }
  }

  DeviceId device_of(const Row& row) {
    Devices& devices = context().devices;
    const std::size_t known = devices.names().size();
    const std::string_view host = shape_.field(row, Role::host).text;
    const std::uint64_t number =
        shape_.has(Role::device) ? whole_number(shape_.field(row, Role::device), "device") : 0;
    const DeviceId device =
        shape_.has(Role::major)
            ? devices.of_kernel(whole_number(shape_.field(row, Role::major), "device"), number)
        : !shape_.has(Role::host)  ? devices.numbered(number)
        : shape_.has(Role::device) ? devices.on_host(host, number)
                                   : devices.named(host);
    if (raw(device) == known && row_fields_ && row.size() > *row_fields_) {
      throw BadRecord(
          "a new device, in a row with more fields than the others: two lines may have run together");
    }
    return device;
  }

  // Joined files repeat their header.
  void pass_other_row(const Row& row) {
    if (shape_.adopt_header(row) || numbers_the_columns(row)) {
      expects_rows_ = true;
      return;
    }
    const bool starts_as_row = row[0].starts_as_number() && row.size() > 1;
    if (!shape_.resembles_data(row) && !(expects_rows_ && starts_as_row) &&
        ((layout_.has_prose && !row[0].starts_as_number()) || take_as_title())) {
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
  UnitChoice units_;
  std::optional<std::size_t> row_fields_;
  bool expects_whole_times_;
  bool expects_rows_;  // so that one that is torn is not taken for a title
  std::uint64_t rows_ = 0;
  std::uint64_t flagged_rows_ = 0;
};

}  // namespace

std::unique_ptr<Reader> open_table(LineReader lines, const TableShape& shape, ReadContext& context) {
  constexpr std::size_t kEnoughRows = 16;
  const std::vector<std::string_view> start = lines.sample();
  const TableSample first(first_rows(start), shape);
  const TableLayout& layout = shape.layout();
  std::vector<std::string> warnings;
  const bool guessed = !context.options.format && !context.options.columns && !shape.has_header();
  if (const auto oddity = first.oddity(); oddity && guessed && first.times.size() >= kEnoughRows) {
    warnings.push_back(
        fmt::format("reading the {} format, but {}; --format or --columns decides", layout.format, *oddity));
  }
  if (layout.codes == OperationCodes::names_or_one_is_read && first.has_numeric_operations) {
    warnings.emplace_back(
        "reading 1 as a read and 0 as a write; op:1=read or op:0=read in --columns decides");
  }
  const TimeUnit unit = choose_time_unit(shape, first, context.options, warnings);
  for (const std::string& warning : warnings) {
    context.warnings.push_back(lines.name() + ": " + warning);
  }
  const TableSample all(start, shape);
  return std::make_unique<TableReader>(std::move(lines), shape, all, unit, context);
}

}  // namespace flashfuse::trace
