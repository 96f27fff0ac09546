// The formats that are tables with a request to a row. To add one, add a line to table_layouts.cc.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "trace/input/numbers.h"
#include "trace/request.h"

namespace flashfuse::trace {

enum class Role : std::uint8_t { time, host, device, operation, offset, size, unused };

enum class OperationCodes : std::uint8_t {
  words,           // R, Read, W, Write
  words_or_blank,  // a blank is a request of no known kind
  one_is_read,
  one_is_write,
  scsi,  // hexadecimal
};

struct TableLayout {
  struct Column {
    std::string_view name;  // as a header has it, in lower case
    Role role;
  };

  std::string_view format;
  std::vector<Column> columns;  // in the order of a file with no header
  OperationCodes codes;
  std::optional<TimeUnit> time_unit;  // none: milliseconds if the times have fractions, else nanoseconds
  std::uint32_t offset_bytes = 1;
  std::uint32_t size_bytes = 1;

  // Sets a headerless row apart from those of layouts with the same shape.
  bool (*plausible)(const Row& row, bool comma_separated) = nullptr;
};

// Where two fit a file equally, the earlier is the more usual.
std::span<const TableLayout> table_layouts();

std::optional<Operation> spelled_operation(const Field& field, OperationCodes codes);

inline std::optional<Operation> operation_of(const Field& field, OperationCodes codes) {
  const bool numeric = codes == OperationCodes::one_is_read || codes == OperationCodes::one_is_write;
  if (numeric && field.plain && field.value <= 1) {
    return (field.value == 1) == (codes == OperationCodes::one_is_read) ? Operation::read : Operation::write;
  }
  return spelled_operation(field, codes);
}

// The codes, for a message.
std::string_view describe(OperationCodes codes);

}  // namespace flashfuse::trace
