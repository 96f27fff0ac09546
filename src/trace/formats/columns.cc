#include "trace/formats/columns.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <iterator>

#include "base/text.h"
#include "base/units.h"

namespace flashfuse::trace {
namespace {

// A device may have any name, as a host may.
constexpr auto kColumnKinds = std::to_array<TableLayout::Column>({{"time", Role::time},
                                                                  {"op", Role::operation},
                                                                  {"offset", Role::offset},
                                                                  {"size", Role::size},
                                                                  {"device", Role::host},
                                                                  {"action", Role::action},
                                                                  {"-", Role::unused}});

AddressUnit parse_column_unit(std::string_view text) {
  if (text.empty() || std::isdigit(static_cast<unsigned char>(text.front())) == 0) {
    return parse_address_unit(text);
  }
  const std::uint64_t bytes = parse_size(text);
  if (bytes == 0 || bytes > kMaxTransferBytes) {
    throw InputError("a block of '{}' is not between 1 byte and {}", text, format_size(kMaxTransferBytes));
  }
  return static_cast<AddressUnit>(bytes);
}

OperationCodes parse_operation_codes(std::string_view text) {
  constexpr std::array kCodes = {OperationCodes::one_is_read, OperationCodes::fio, OperationCodes::scsi};
  return kCodes[parse_choice(text, {"1=read", "0=read", "scsi"})];
}

void set_column_unit(TableLayout& layout, std::string_view unit) {
  switch (layout.columns.back().role) {
    case Role::time:
      layout.time_unit = parse_time_unit(unit);
      break;
    case Role::offset:
      layout.units.address = parse_column_unit(unit);
      break;
    case Role::size:
      layout.units.size = parse_column_unit(unit);
      break;
    case Role::operation:
      layout.codes = parse_operation_codes(unit);
      break;
    default:
      throw InputError("the column '{}' takes no unit", layout.columns.back().name);
  }
}

}  // namespace

TableLayout parse_columns(std::string_view description) {
  std::vector<std::string_view> names;
  std::ranges::transform(kColumnKinds, std::back_inserter(names), &TableLayout::Column::name);
  TableLayout layout{.format = kColumnsFormat, .codes = OperationCodes::names_or_one_is_read};
  for (const std::string_view column : split(description, ',')) {
    const std::size_t colon = column.find(':');
    layout.columns.push_back(kColumnKinds[parse_choice(trim(column.substr(0, colon)), names)]);
    if (colon != std::string_view::npos) {
      set_column_unit(layout, trim(column.substr(colon + 1)));
    }
  }
  for (const auto& [name, role] : kColumnKinds) {
    const auto count = std::ranges::count(layout.columns, role, &TableLayout::Column::role);
    if (count == 0 && (role == Role::operation || role == Role::offset || role == Role::size)) {
      throw InputError("there is no column '{}'; op, offset and size are needed", name);
    }
    if (count > 1 && role != Role::unused) {
      throw InputError("the column '{}' is named twice", name);
    }
  }
  while (layout.columns.back().role == Role::unused) {
    layout.columns.pop_back();
  }
  if (layout.columns.size() > Row::kMaxFields) {
    throw InputError("only the first {} columns of a table can be read", Row::kMaxFields);
  }
  return layout;
}

}  // namespace flashfuse::trace
