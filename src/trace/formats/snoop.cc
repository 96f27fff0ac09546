#include "trace/formats/snoop.h"

#include <chrono>
#include <utility>

#include "base/text.h"
#include "trace/formats/kernel_event.h"

namespace flashfuse::trace {
namespace {

bool has_field(const Row& row, std::string_view word) {
  bool found = false;
  for (std::size_t column = 0; column < row.size(); ++column) {
    found = found || row[column].is(word);
  }
  return found;
}

bool is_snoop_header(const Row& row, std::string_view latency) {
  return has_field(row, "comm") && has_field(row, "pid") && has_field(row, latency);
}

bool is_decimal(const Field& field) { return field.starts_as_number() && has_point(field); }

// A process's name may hold blanks or be empty, and a disk's may be empty, so the other columns are found
// from the type: the last RWBS that has this many numbers after it.
std::optional<std::size_t> type_column(const Row& row, std::size_t numbers) {
  std::size_t run = 0;
  for (std::size_t column = row.size(); column-- > 1;) {
    if (run >= numbers && !is_decimal(row[column + 1]) && is_rwbs(row[column])) {
      return column;
    }
    run = row[column].starts_as_number() ? run + 1 : 0;
  }
  return std::nullopt;
}

std::optional<std::size_t> biosnoop_type(const Row& row) { return type_column(row, 2); }
std::optional<std::size_t> iosnoop_type(const Row& row) { return type_column(row, 5); }

// bcc prints no blank after the size, so one of seven digits may run into the next column.
std::uint64_t snooped_bytes(const Field& field) {
  constexpr std::size_t kNextColumnWidth = 7;
  if (field.text.size() >= 2 * kNextColumnWidth && is_decimal(field)) {
    return whole_number({field.text.substr(0, field.text.size() - kNextColumnWidth)}, "size");
  }
  const bool has_pattern =
      field.text.size() > kNextColumnWidth && (field.text.ends_with('R') || field.text.ends_with('S'));
  return whole_number(has_pattern ? Field{field.text.substr(0, field.text.size() - 1)} : field, "size");
}

class SnoopReader : public TextReader {
 public:
  SnoopReader(LineReader lines, ReadContext& context, std::string_view format)
      : TextReader(std::move(lines), Splitter::at_any_separator(), context), format_(format) {}

  std::string_view format() const override { return format_; }
  TimeUnit time_unit() const override { return context().options.time_unit.value_or(TimeUnit::s); }
  Units units() const override { return kSectorsAndBytes; }

 private:
  bool parse(Row& row, Entry& entry) override {
    const bool is_biosnoop = format_ == kBiosnoopFormat;
    const std::optional<std::size_t> type = is_biosnoop ? biosnoop_type(row) : iosnoop_type(row);
    if (!type) {
      pass_other_line(row);
      return false;
    }
    begin_data();
    const Field time{row[0].text.substr(row[0].text.starts_with("^C") ? 2 : 0)};
    entry.stamp = is_biosnoop || (*type > 2 && is_decimal(time)) ? stamp_of(time) : Stamp{};
    const std::size_t sector = *type + (is_biosnoop ? 1 : 3);
    const std::uint64_t bytes = snooped_bytes(row[sector + 1]);
    if (row[sector + 1].plain && row.size() == sector + 2) {
      throw ShortRecord("the line stops before its latency");
    }
    // Commands that are no block I/O, such as a SMART query, show as reads at sector -1, or 0 on no disk.
    const bool has_disk = !is_biosnoop || !(row[*type - 1].plain || row[*type - 1].is("?"));
    const bool is_command = bytes % kSectorBytes != 0 || row[sector].is("-1") ||
                            row[sector].is("18446744073709551615") ||
                            (row[sector].is("0") && (!has_disk || read_rwbs(row[*type]).is_unnamed));
    const Rwbs rwbs = read_rwbs(row[*type]);
    if ((is_command || bytes == 0) && !rwbs.flush_before) {
      ++context().ignored;
      return false;
    }
    entry.request.device = is_biosnoop ? context().devices.named(has_disk ? row[*type - 1].text : "?")
                                       : kernel_device(context(), whole_number(row[*type + 1], "device"),
                                                       whole_number(row[*type + 2], "device"));
    const RawExtent extent = is_command ? RawExtent{} : RawExtent{whole_number(row[sector], "sector"), bytes};
    return complete_event(context(), entry, rwbs, extent, units());
  }

  // Times count from the first event to be printed, which need not be the earliest. With -t they are
  // HH:MM:SS.
  Stamp stamp_of(const Field& time) const {
    const std::vector<std::string_view> parts = split(time.text, ':');
    if (parts.size() != 3) {
      return time.text.starts_with('-') && is_decimal(time) ? Stamp{} : stamp(time, time_unit());
    }
    const std::uint64_t minutes = whole_number({parts[0]}, "time") * 60 + whole_number({parts[1]}, "time");
    return Stamp{minutes * Duration(std::chrono::minutes(1)).count() + raw(stamp({parts[2]}, TimeUnit::s))};
  }

  // The tools print their own messages among the requests.
  void pass_other_line(const Row& row) {
    if (is_snoop_header(row, "lat(ms)") && !has_field(row, "sector")) {
      throw InputError(
          "this is bpftrace's biosnoop, which prints no sector or size; record with bcc's instead");
    }
    std::size_t numbers = 0;
    for (std::size_t column = 0; column < row.size(); ++column) {
      numbers += row[column].starts_as_number() ? 1 : 0;
    }
    if (row[0].is("lost") || row[1].is("lost") || has_field(row, "[lost")) {
      warn_once("the tracer lost events, so requests may be missing");
    } else if ((is_decimal(row[0]) || 2 * numbers > row.size()) && (numbers >= 4 || !take_as_title())) {
      throw ShortRecord("not a whole line of {}, with a type, a sector and a size", format_);
    }
  }

  std::string_view format_;
};

}  // namespace

bool looks_like_biosnoop(std::span<const std::string_view> sample) {
  return any_row(sample, [](const Row& row) {
    const std::size_t type = biosnoop_type(row).value_or(0);
    return is_snoop_header(row, "lat(ms)") ||
           (type >= 4 && is_decimal(row[0]) && row[type - 2].plain && !row[type - 1].starts_as_number() &&
            is_decimal(row[row.size() - 1]));
  });
}

bool looks_like_iosnoop(std::span<const std::string_view> sample) {
  return any_row(sample, [](const Row& row) {
    const std::size_t type = iosnoop_type(row).value_or(0);
    return is_snoop_header(row, "latms") ||
           (type >= 2 && type + 6 == row.size() && row[type - 1].plain && !row[type - 2].starts_as_number() &&
            row[type + 1].plain && row[type + 4].plain && is_decimal(row[type + 5]));
  });
}

std::unique_ptr<Reader> open_biosnoop(LineReader lines, ReadContext& context) {
  return std::make_unique<SnoopReader>(std::move(lines), context, kBiosnoopFormat);
}

std::unique_ptr<Reader> open_iosnoop(LineReader lines, ReadContext& context) {
  return std::make_unique<SnoopReader>(std::move(lines), context, kIosnoopFormat);
}

}  // namespace flashfuse::trace
