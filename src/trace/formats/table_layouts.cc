#include "trace/formats/table_layouts.h"

#include "base/text.h"

namespace flashfuse::trace {
namespace {

bool has_unix_time(const Row& row) { return row[0].text.substr(0, row[0].text.find('.')).size() == 10; }

// A row of Tencent's has an offset where this has the device, and 0 or 1 where this has the size.
bool is_unlike_tencent(const Row& row, bool comma_separated) {
  return row[1].value < kMaxDevices && !row[3].is("0") &&
         !(row[3].is("1") && comma_separated && has_unix_time(row));
}

bool has_windows_time(const Row& row, bool) {
  return row[0].text.size() >= 18 || lower_case(row[0].text).ends_with("e+17");
}

bool has_unix_time_or_commas(const Row& row, bool comma_separated) {
  return comma_separated || has_unix_time(row);
}

bool has_small_unit_number(const Row& row, bool) { return row[0].text.size() < 10; }

bool has_version(const Row& row, bool) { return row[0].is("1") || row[0].is("2"); }

struct Spelling {
  std::string_view text;
  Operation operation;
};

constexpr auto kWords = std::to_array<Spelling>({{"r", Operation::read},
                                                 {"w", Operation::write},
                                                 {"read", Operation::read},
                                                 {"write", Operation::write}});

// READ and WRITE of 10, 16, 12 and 6 bytes, and SYNCHRONIZE CACHE.
constexpr auto kScsiCodes = std::to_array<Spelling>({{"28", Operation::read},
                                                     {"2a", Operation::write},
                                                     {"88", Operation::read},
                                                     {"8a", Operation::write},
                                                     {"a8", Operation::read},
                                                     {"aa", Operation::write},
                                                     {"08", Operation::read},
                                                     {"0a", Operation::write},
                                                     {"8", Operation::read},
                                                     {"a", Operation::write},
                                                     {"35", Operation::flush},
                                                     {"91", Operation::flush}});

std::optional<Operation> look_up(const Field& field, std::span<const Spelling> spellings) {
  for (const Spelling& spelling : spellings) {
    if (field.is(spelling.text)) {
      return spelling.operation;
    }
  }
  return std::nullopt;
}

}  // namespace

std::span<const TableLayout> table_layouts() {
  using enum Role;
  using enum OperationCodes;
  // clang-format off
  static const std::vector<TableLayout> layouts = {
      {"five-column",
       {{"time", time}, {"device", device}, {"sector", offset}, {"sectors", size}, {"type", operation}},
       one_is_read, std::nullopt, kSectorBytes, kSectorBytes, is_unlike_tencent},
      {"msr",
       {{"timestamp", time}, {"hostname", host}, {"disknumber", device}, {"type", operation}, {"offset", offset},
        {"size", size}},
       words, TimeUnit::windows_tick},
      {"msr",  // as it is often passed on, cut down to one disk's requests
       {{"timestamp", time}, {"type", operation}, {"offset", offset}, {"size", size}},
       words, TimeUnit::windows_tick, 1, 1, has_windows_time},
      {"spc",
       {{"asu", device}, {"lba", offset}, {"size", size}, {"opcode", operation}, {"timestamp", time}},
       words, TimeUnit::s, kSectorBytes, 1, has_small_unit_number},
      {"systor",
       {{"timestamp", time}, {"response", unused}, {"iotype", operation}, {"lun", device}, {"offset", offset},
        {"size", size}},
       words_or_blank, TimeUnit::s},
      {"alibaba",
       {{"device_id", device}, {"opcode", operation}, {"offset", offset}, {"length", size}, {"timestamp", time}},
       words, TimeUnit::us},
      {"tencent",
       {{"timestamp", time}, {"offset", offset}, {"size", size}, {"iotype", operation}, {"volumeid", device}},
       one_is_write, TimeUnit::s, kSectorBytes, kSectorBytes, has_unix_time_or_commas},
      {"cloudphysics",
       {{"version", unused}, {"time", time}, {"op", operation}, {"size", size}, {"lbn", offset}},
       scsi, TimeUnit::s, kSectorBytes, 1, has_version},
  };
  // clang-format on
  return layouts;
}

std::optional<Operation> spelled_operation(const Field& field, OperationCodes codes) {
  if (codes == OperationCodes::words || codes == OperationCodes::words_or_blank) {
    return look_up(field, kWords);
  }
  // A spreadsheet may have put ".0" after a code.
  Field code{field.text.substr(0, field.text.size() - (field.text.ends_with(".0") ? 2 : 0))};
  if (codes == OperationCodes::scsi) {
    code.text.remove_prefix(code.text.starts_with("0x") || code.text.starts_with("0X") ? 2 : 0);
    return look_up(code, kScsiCodes);
  }
  if (!code.is("0") && !code.is("1")) {
    return std::nullopt;
  }
  return operation_of({code.text, code.is("1") ? 1U : 0U, true}, codes);
}

std::string_view describe(OperationCodes codes) {
  switch (codes) {
    case OperationCodes::one_is_read:
      return "0 (write) or 1 (read)";
    case OperationCodes::one_is_write:
      return "0 (read) or 1 (write)";
    case OperationCodes::scsi:
      return "a SCSI read, write or flush, such as 28 or 2a";
    default:
      return "R, W, Read or Write";
  }
}

}  // namespace flashfuse::trace
