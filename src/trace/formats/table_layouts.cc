#include "trace/formats/table_layouts.h"

#include <charconv>

#include "base/text.h"
#include "trace/formats/kernel_event.h"

namespace flashfuse::trace {
namespace {

bool has_unix_time(const Row& row) { return row[0].text.substr(0, row[0].text.find('.')).size() == 10; }

// A row of Tencent's has an offset where this has the device, and 0 or 1 where this has the size.
bool is_unlike_tencent(const Row& row, char separator) {
  return row[1].value < kMaxDevices && !row[3].is("0") &&
         (!row[3].is("1") || separator != ',' || !has_unix_time(row));
}

bool has_windows_time(const Row& row, char) {
  return row[0].text.size() >= 18 || lower_case(row[0].text).ends_with("e+17");
}

bool has_unix_time_or_commas(const Row& row, char separator) {
  return separator == ',' || has_unix_time(row);
}

bool has_small_unit_number(const Row& row, char) { return row[0].text.size() < 10 && !has_fraction(row[0]); }

bool has_small_lun(const Row& row, char) { return row[3].value < kMaxDevices; }

// A load ends in a delay and a duration in seconds, where MSR has the offset and size.
bool is_like_blkreplay(const Row& row, char separator) {
  return has_point(row[0]) && row[1].plain && row[2].plain &&
         (row.size() == 4 ? separator == ';' : has_point(row[4]) && has_point(row[5]));
}

bool is_unlike_blkreplay(const Row& row, char separator) { return !is_like_blkreplay(row, separator); }

bool has_pid(const Row& row, char) { return row[1].plain && !row[2].plain; }

bool is_told_apart_elsewhere(const Row&, char) { return false; }

bool has_version(const Row& row, char) { return row[0].is("1") || row[0].is("2"); }

struct Spelling {
  std::string_view text;
  Operation operation;
};

constexpr auto kWords = std::to_array<Spelling>({{"r", Operation::read},
                                                 {"w", Operation::write},
                                                 {"read", Operation::read},
                                                 {"write", Operation::write}});

constexpr auto kOtherWords = std::to_array<Spelling>({{"trim", Operation::trim},
                                                      {"t", Operation::trim},
                                                      {"discard", Operation::trim},
                                                      {"unmap", Operation::trim},
                                                      {"flush", Operation::flush},
                                                      {"sync", Operation::flush},
                                                      {"fsync", Operation::flush}});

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

// Without "0x", or the ".0" that a spreadsheet may have put after it.
Field bare_code(const Field& field) {
  std::string_view text = field.text;
  text.remove_suffix(text.ends_with(".0") ? 2 : 0);
  text.remove_prefix(text.starts_with("0x") || text.starts_with("0X") ? 2 : 0);
  return {text};
}

}  // namespace

std::span<const TableLayout> table_layouts() {
  using enum Role;
  using enum OperationCodes;
  // clang-format off
  static const std::vector<TableLayout> layouts = {
      {"five-column",
       {{"time", time}, {"device", device}, {"sector", offset}, {"sectors", size}, {"type", operation}},
       disksim, std::nullopt, {}, is_unlike_tencent},
      {"msr",
       {{"timestamp", time}, {"hostname", host}, {"disknumber", device}, {"type", operation}, {"offset", offset},
        {"size", size}},
       words, TimeUnit::windows_tick, kInBytes, is_unlike_blkreplay},
      {"msr",  // as it is often passed on, cut down to one disk's requests
       {{"timestamp", time}, {"type", operation}, {"offset", offset}, {"size", size}},
       words, TimeUnit::windows_tick, kInBytes, has_windows_time},
      {"spc",
       {{"asu", device}, {"lba", offset}, {"size", size}, {"opcode", operation}, {"timestamp", time}},
       words, TimeUnit::s, kSectorsAndBytes, has_small_unit_number},
      {"systor",
       {{"timestamp", time}, {"response", unused}, {"iotype", operation}, {"lun", device}, {"offset", offset},
        {"size", size}},
       words_or_blank, TimeUnit::s, kInBytes, has_small_lun},
      {"alibaba",
       {{"device_id", device}, {"opcode", operation}, {"offset", offset}, {"length", size}, {"timestamp", time}},
       words, TimeUnit::us, kInBytes},
      {"tencent",
       {{"timestamp", time}, {"offset", offset}, {"size", size}, {"iotype", operation}, {"volumeid", device}},
       one_is_write, TimeUnit::s, kInSectors, has_unix_time_or_commas},
      {"cloudphysics",
       {{"version", unused}, {"time", time}, {"op", operation}, {"size", size}, {"lbn", offset}},
       scsi, TimeUnit::s, kSectorsAndBytes, has_version},
      {"blkreplay",
       {{"start", time}, {"sector", offset}, {"length", size}, {"op", operation}},
       names, TimeUnit::s, kInSectors, is_like_blkreplay, true},
      {"fiu",
       {{"ts", time}, {"pid", unused}, {"process", process}, {"lba", offset}, {"size", size}, {"op", operation},
        {"major", major}, {"minor", device}},
       words, TimeUnit::ns, kInSectors, has_pid},
      {kFioLatencyFormat,
       {{"msec", time}, {"value", unused}, {"direction", operation}, {"bs", size}, {"offset", offset}},
       fio, TimeUnit::ms, kInBytes, is_told_apart_elsewhere},
  };
  // clang-format on
  return layouts;
}

std::optional<std::uint32_t> disksim_flags(const Field& field) {
  const std::string_view text = bare_code(field).text;
  std::uint32_t flags = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), flags, 16);
  return error == std::errc{} && end == text.data() + text.size() ? std::optional(flags) : std::nullopt;
}

std::optional<Operation> spelled_operation(const Field& field, OperationCodes codes) {
  if (codes == OperationCodes::words || codes == OperationCodes::words_or_blank) {
    return look_up(field, kWords);
  }
  if (takes_rwbs(codes) && !field.starts_as_number()) {
    if (is_rwbs(field)) {
      return read_rwbs(field).operation.value_or(Operation::flush);
    }
    const std::optional<Operation> usual = look_up(field, kWords);
    return usual ? usual : look_up(field, kOtherWords);
  }
  if (codes == OperationCodes::disksim) {
    const std::optional<std::uint32_t> flags = disksim_flags(field);
    return flags ? std::optional(*flags % 2 == 1 ? Operation::read : Operation::write) : std::nullopt;
  }
  const Field code = bare_code(field);
  if (codes == OperationCodes::scsi) {
    return look_up(code, kScsiCodes);
  }
  if (codes == OperationCodes::fio && code.is("2")) {
    return Operation::trim;
  }
  if (codes == OperationCodes::names || (!code.is("0") && !code.is("1"))) {
    return std::nullopt;
  }
  return operation_of({code.text, code.is("1") ? 1U : 0U, true}, codes);
}

std::string_view describe(OperationCodes codes) {
  switch (codes) {
    case OperationCodes::one_is_read:
      return "0 (write) or 1 (read)";
    case OperationCodes::disksim:
      return "0 (write), 1 (read) or, in a row of five fields, DiskSim's hexadecimal flags";
    case OperationCodes::fio:
      return "0 (read), 1 (write) or 2 (trim)";
    case OperationCodes::names:
    case OperationCodes::names_or_one_is_read:
      return "Read, Write, Trim, Flush, or the kernel's letters, such as R or WS";
    case OperationCodes::one_is_write:
      return "0 (read) or 1 (write)";
    case OperationCodes::scsi:
      return "a SCSI read, write or flush, such as 28 or 2a";
    default:
      return "R, W, Read or Write";
  }
}

}  // namespace flashfuse::trace
