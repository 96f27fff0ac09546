#include "trace/formats/blkparse.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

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
  return !row[0].plain && (has_label || names_input(row) || row[row.size() - 1].text.ends_with(')'));
}

// An F before the operation's letter is a flush ahead, and one after it is FUA. N has no operation.
bool read_rwbs(const Field& field, Request& request) {
  constexpr std::string_view kOperations = "RWDN";
  std::size_t operation = std::string_view::npos;
  for (const unsigned char typed : field.text) {
    const auto letter = static_cast<char>(std::toupper(typed));
    if (letter == 'F') {
      (operation == std::string_view::npos ? request.flush_before : request.fua) = true;
    } else if (operation == std::string_view::npos) {
      operation = kOperations.find(letter);
      if (operation == std::string_view::npos) {
        throw BadRecord("{} does not say whether it is a read, write, discard or flush", excerpt(field.text));
      }
    }
  }
  const bool has_operation = operation < kOperations.find('N');
  request.operation = has_operation ? static_cast<Operation>(operation) : Operation::read;
  request.fua = request.fua && request.operation == Operation::write;
  return has_operation;
}

class BlkparseReader : public TextReader {
 public:
  BlkparseReader(LineReader lines, ReadContext& context)
      : TextReader(std::move(lines), Splitter::at_any_separator(), context) {}

  std::string_view format() const override { return kBlkparseFormat; }
  TimeUnit time_unit() const override { return context().options.time_unit.value_or(TimeUnit::s); }

 private:
  bool parse(const Row& row, Entry& entry) override {
    if (!is_event(row)) {
      pass_other_line(row);
      return false;
    }
    begin_data();
    entry.action = row[event::action].is("q")   ? Action::queued
                   : row[event::action].is("d") ? Action::dispatched
                   : row[event::action].is("c") ? Action::completed
                                                : Action::none;
    if (entry.action == Action::none) {
      return false;
    }
    entry.stamp = stamp(row[event::seconds], time_unit());
    entry.request.device = context().devices.of_kernel(whole_number(row[event::major], "device"),
                                                       whole_number(row[event::minor], "device"));
    if (!read_rwbs(row[event::rwbs], entry.request) || !has_extent(row)) {
      return context().complete(entry.request, 0, 0);
    }
    return context().complete(entry.request,
                              saturating_product(whole_number(row[event::sector], "sector"), kSectorBytes),
                              saturating_product(whole_number(row[event::sectors], "size"), kSectorBytes));
  }

  // A flush or a pass-through command has at most one number before its brackets.
  static bool has_extent(const Row& row) {
    const auto opens_brackets = [&](std::size_t column) {
      return row[column].text.starts_with('[') || row[column].text.starts_with('(');
    };
    if (opens_brackets(event::sector) || opens_brackets(event::plus)) {
      return false;
    }
    if (row.size() <= event::sectors) {
      throw ShortRecord("the event stops before 'SECTOR + SIZE'");
    }
    if (!row[event::plus].is("+")) {
      throw BadRecord("expected 'SECTOR + SIZE', but found {} after the sector",
                      excerpt(row[event::plus].text));
    }
    return true;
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
};

}  // namespace

bool looks_like_blkparse(std::span<const std::string_view> sample) {
  const Splitter splitter = Splitter::at_any_separator();
  Row row;
  return std::ranges::any_of(sample, [&](std::string_view line) {
    splitter.split(line, row);
    return is_event(row) || (names_input(row) && row[row.size() - 1].is("added"));
  });
}

std::unique_ptr<Reader> open_blkparse(LineReader lines, ReadContext& context) {
  return std::make_unique<BlkparseReader>(std::move(lines), context);
}

}  // namespace flashfuse::trace
