#include "trace/formats/kernel_event.h"

#include <algorithm>
#include <array>
#include <string>

#include "base/text.h"

namespace flashfuse::trace {
namespace {

struct RwbsOperation {
  std::string_view letters;
  std::optional<Operation> operation;
};

// Where one starts as another does, the longer is first.
constexpr auto kRwbsOperations = std::to_array<RwbsOperation>({{"r", Operation::read},
                                                               {"wz", Operation::trim},  // write-zeroes
                                                               {"w", Operation::write},
                                                               {"d", Operation::trim},
                                                               {"n", std::nullopt},
                                                               {"za", Operation::write},  // zone append
                                                               {"zra", std::nullopt},
                                                               {"zr", Operation::trim},  // zone reset
                                                               {"zo", std::nullopt},
                                                               {"zc", std::nullopt},
                                                               {"zf", std::nullopt},
                                                               {"z", std::nullopt}});

// Leaves the flags that follow the operation in `letters`.
std::optional<Rwbs> scan_rwbs(std::string& letters) {
  const std::size_t flushes = std::min(letters.find_first_not_of('f'), letters.size());
  letters.erase(0, flushes);
  if (letters.empty() || letters.starts_with('s')) {
    return flushes > 0 ? std::optional(Rwbs{.flush_before = true}) : std::nullopt;
  }
  for (const RwbsOperation& known : kRwbsOperations) {
    if (letters.starts_with(known.letters)) {
      letters.erase(0, known.letters.size());
      return Rwbs{.operation = known.operation,
                  .is_unnamed = known.letters == "n",
                  .flush_before = flushes > 0,
                  .fua = known.operation == Operation::write && letters.find('f') != std::string::npos};
    }
  }
  return std::nullopt;
}

}  // namespace

bool is_rwbs(const Field& field) {
  std::string letters = lower_case(field.text);
  return scan_rwbs(letters) && letters.find_first_not_of("fasmeub") == std::string::npos;
}

Rwbs read_rwbs(const Field& field) {
  std::string letters = lower_case(field.text);
  if (const std::optional<Rwbs> rwbs = scan_rwbs(letters)) {
    return *rwbs;
  }
  throw BadRecord("{} does not say whether it is a read, write, discard or flush", excerpt(field.text));
}

Action action_of_letter(const Field& field) {
  return field.is("q")   ? Action::queued
         : field.is("d") ? Action::dispatched
         : field.is("c") ? Action::completed
         : field.is("i") ? Action::inserted
         : field.is("r") ? Action::requeued
                         : Action::none;
}

std::optional<RawExtent> read_extent(const Row& row, std::size_t first) {
  const auto opens_brackets = [&](std::size_t column) {
    return row[column].text.starts_with('[') || row[column].text.starts_with('(');
  };
  if (opens_brackets(first) || opens_brackets(first + 1)) {
    return std::nullopt;
  }
  if (row.size() <= first + 2) {
    throw ShortRecord("the event stops before 'SECTOR + SIZE'");
  }
  if (!row[first + 1].is("+")) {
    throw BadRecord("expected 'SECTOR + SIZE', but found {} after the sector (--columns reads other layouts)",
                    excerpt(row[first + 1].text));
  }
  return RawExtent{whole_number(row[first], "sector"), whole_number(row[first + 2], "size")};
}

DeviceId kernel_device(ReadContext& context, std::uint64_t major, std::uint64_t minor) {
  if (major >> (32 - kMinorBits) != 0 || minor >> kMinorBits != 0) {
    throw BadRecord("{},{} is not a device number", major, minor);
  }
  return context.devices.of_kernel(major, minor);
}

bool complete_event(ReadContext& context, Entry& entry, const Rwbs& rwbs, RawExtent extent, Units units) {
  const std::uint64_t offset = saturating_product(extent.address, raw(units.address));
  const std::uint64_t length = saturating_product(extent.size, raw(units.size));
  // A pass-through command may show its length, with -1 for its sector.
  const bool writes_zeroes = rwbs.is_unnamed && offset < kMaxAddress && length % kSectorBytes == 0;
  entry.request.operation = rwbs.operation.value_or(Operation::trim);
  entry.request.flush_before = rwbs.flush_before;
  entry.request.fua = rwbs.fua;
  return context.complete_event(entry, offset, rwbs.operation || writes_zeroes ? length : 0);
}

}  // namespace flashfuse::trace
