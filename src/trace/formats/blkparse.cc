#include "trace/formats/blkparse.h"

#include <algorithm>
#include <cctype>
#include <map>
#include <utility>
#include <vector>

#include "trace/formats/kernel_event.h"

namespace flashfuse::trace {
namespace {

// The comma inside a device's name splits it in two.
namespace event {
enum Column : std::uint8_t { major, minor, cpu, sequence, seconds, pid, action, rwbs, sector, plus, sectors };
}  // namespace event

bool is_letters(const Field& field, std::size_t most) {
  return !field.text.empty() && field.text.size() <= most &&
         std::ranges::all_of(field.text, [](unsigned char letter) { return std::isalpha(letter) != 0; });
}

std::size_t numbers_before_action(const Row& row) {
  std::size_t numbers = 0;
  for (std::size_t column = event::major; column < event::action; ++column) {
    numbers += row[column].starts_as_number() ? 1 : 0;
  }
  return numbers;
}

bool is_event(const Row& row) {
  return numbers_before_action(row) == event::action && is_letters(row[event::action], 2) &&
         is_letters(row[event::rwbs], 8);
}

bool names_input(const Row& row) { return row[0].is("input") && row[1].is("file"); }

// The totals that blkparse prints for each CPU, device and process.
bool is_summary(const Row& row) {
  const bool has_label =
      row[0].text.ends_with(':') || row[1].text.ends_with(':') || row[2].text.ends_with(':');
  const bool gives_start = row[0].is("trace") && row[1].is("started");
  return !row[0].plain &&
         (has_label || gives_start || names_input(row) || row[row.size() - 1].text.ends_with(')'));
}

// Of the reads and writes at one stage, since a later one may have merged or split them.
UnitChoice choose_size_unit(std::span<const std::string_view> sample, const ReadOptions& options) {
  if (options.address_unit) {
    return {{AddressUnit::sectors, *options.address_unit}, UnitChoice::Basis::stated};
  }
  std::map<Action, std::vector<RawExtent>> extents;
  any_row(sample, [&](const Row& row) {
    const Action action = action_of_letter(row[event::action]);
    if (action != Action::none && row[event::sector].plain && row[event::sectors].plain &&
        row[event::sectors].value > 0 && is_rwbs(row[event::rwbs]) &&
        read_rwbs(row[event::rwbs]).operation.value_or(Operation::trim) <= Operation::write) {
      extents[action].push_back({row[event::sector].value, row[event::sectors].value});
    }
    return false;
  });
  return guess_size_unit(extents.empty() ? std::vector<RawExtent>() : extents.begin()->second);
}

class BlkparseReader : public TextReader {
 public:
  BlkparseReader(LineReader lines, const UnitChoice& units, ReadContext& context)
      : TextReader(std::move(lines), Splitter::at_any_separator(), context), units_(units) {}

  std::string_view format() const override { return kBlkparseFormat; }
  TimeUnit time_unit() const override { return context().options.time_unit.value_or(TimeUnit::s); }
  Units units() const override { return units_.units(); }

 private:
  bool parse(Row& row, Entry& entry) override {
    if (!is_event(row)) {
      pass_other_line(row);
      return false;
    }
    begin_data();
    entry.action = action_of_letter(row[event::action]);
    if (!context().wants(entry.action)) {
      return false;
    }
    entry.stamp = stamp(row[event::seconds], time_unit());
    entry.request.device = kernel_device(context(), whole_number(row[event::major], "device"),
                                         whole_number(row[event::minor], "device"));
    const Rwbs rwbs = read_rwbs(row[event::rwbs]);
    const RawExtent extent =
        rwbs.operation ? read_extent(row, event::sector).value_or(RawExtent{}) : RawExtent{};
    units_.note_size(extent.size);
    return complete_event(context(), entry, rwbs, extent, units());
  }

  void finish() override {
    if (const std::optional<std::string> warning = units_.warning()) {
      warn(*warning);
    }
  }

  void pass_other_line(const Row& row) {
    const bool damaged_event =
        row.size() > event::rwbs && (numbers_before_action(row) > event::action / 2 ||
                                     (row[event::major].plain && row[row.size() - 1].text.ends_with(']')));
    if (!damaged_event && (is_summary(row) || take_as_title())) {
      return;
    }
    constexpr std::string_view kExpected = "DEVICE CPU SEQUENCE TIME PID ACTION RWBS";
    if (row.size() <= event::rwbs) {
      throw ShortRecord("too few fields for a blkparse event ({})", kExpected);
    }
    throw BadRecord("not a blkparse event ({})", kExpected);
  }

  UnitChoice units_;
};

}  // namespace

bool looks_like_blkparse(std::span<const std::string_view> sample) {
  return any_row(sample, [](const Row& row) {
    return is_event(row) || (names_input(row) && row[row.size() - 1].is("added"));
  });
}

std::unique_ptr<Reader> open_blkparse(LineReader lines, ReadContext& context) {
  const UnitChoice units = choose_size_unit(lines.sample(), context.options);
  return std::make_unique<BlkparseReader>(std::move(lines), units, context);
}

}  // namespace flashfuse::trace
