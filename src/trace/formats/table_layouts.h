// The formats that are tables with a request to a row. To add one, add a line to table_layouts.cc.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "trace/formats/address_units.h"
#include "trace/input/numbers.h"
#include "trace/request.h"

namespace flashfuse::trace {

inline constexpr std::string_view kFioLatencyFormat = "fio-latency";

enum class Role : std::uint8_t {
  time,
  host,  // with `device` or alone, any text
  major,
  device,
  operation,
  offset,
  size,
  action,
  process,  // a name that may hold blanks
  unused,
};

// The order matters to operation_of().
enum class OperationCodes : std::uint8_t {
  words,           // R, Read, W, Write
  words_or_blank,  // a blank is a request of no known kind
  names,           // those words, others for trims and flushes, and the kernel's RWBS
  names_or_one_is_read,
  one_is_read,
  disksim,  // hexadecimal flags, of which the lowest is set for a read
  one_is_write,
  fio,   // 0 read, 1 write, 2 trim
  scsi,  // hexadecimal
};

struct TableLayout {
  struct Column {
    std::string_view name;  // as a header has it, in lower case
    Role role;
  };

  std::string_view format;
  std::vector<Column> columns;  // in the order of a file with no header
  OperationCodes codes{};
  std::optional<TimeUnit> time_unit;  // none: milliseconds if the times have fractions, else nanoseconds
  Units units;                        // unstated: told from the numbers

  // Sets a headerless row apart from those of layouts with the same shape.
  bool (*plausible)(const Row& row, char separator) = nullptr;

  bool has_prose = false;  // anywhere among the rows
};

// Where two fit a file equally, the earlier is the more usual.
std::span<const TableLayout> table_layouts();

std::optional<std::uint32_t> disksim_flags(const Field& field);

inline bool takes_rwbs(OperationCodes codes) {
  return codes == OperationCodes::names || codes == OperationCodes::names_or_one_is_read;
}

std::optional<Operation> spelled_operation(const Field& field, OperationCodes codes);

inline std::optional<Operation> operation_of(const Field& field, OperationCodes codes) {
  if (codes >= OperationCodes::names_or_one_is_read && codes <= OperationCodes::fio && field.plain &&
      field.value <= 1) {
    return (field.value == 1) == (codes < OperationCodes::one_is_write) ? Operation::read : Operation::write;
  }
  return spelled_operation(field, codes);
}

// The codes, for a message.
std::string_view describe(OperationCodes codes);

}  // namespace flashfuse::trace
