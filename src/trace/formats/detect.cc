#include "trace/formats/detect.h"

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

#include "base/text.h"
#include "trace/formats/blkparse.h"
#include "trace/formats/blktrace.h"
#include "trace/formats/fio_latency.h"
#include "trace/formats/fio_log.h"
#include "trace/formats/ftrace.h"
#include "trace/formats/snoop.h"
#include "trace/formats/table_detect.h"
#include "trace/formats/table_reader.h"
#include "trace/input/decompress.h"
#include "trace/input/tar.h"

namespace flashfuse::trace {
namespace {

// The text formats that are not tables, in the order in which they are tried.
struct LineFormat {
  std::string_view name;
  bool (*recognises)(std::span<const std::string_view> sample);
  std::unique_ptr<Reader> (*open)(LineReader lines, ReadContext& context);
};

constexpr auto kLineFormats =
    std::to_array<LineFormat>({{kFioFormat, looks_like_fio_log, open_fio_log},
                               {kBlkparseFormat, looks_like_blkparse, open_blkparse},
                               {kFtraceFormat, looks_like_ftrace, open_ftrace},
                               {kBiosnoopFormat, looks_like_biosnoop, open_biosnoop},
                               {kIosnoopFormat, looks_like_iosnoop, open_iosnoop}});

void refuse_containers(InputBuffer& input) {
  if (is_tar(input)) {
    throw InputError("{} is a tar archive inside another; unpack the outer one", input.name());
  }
  const std::string_view start = input.peek(16);
  if (start.starts_with("PK\x03\x04")) {
    throw InputError("{} is a zip archive or a workbook; unpack it, or save it as CSV", input.name());
  }
  if (start.starts_with("PERFILE2") || start.starts_with("\x17\x08\x44tracing")) {
    throw InputError("{} is a binary recording; replay the text that `{}` prints from it", input.name(),
                     start.starts_with('P') ? "perf script" : "trace-cmd report");
  }
}

// Returns if the file has nothing but blank lines and remarks.
void refuse_content(LineReader& lines, ReadContext& context) {
  const Splitter splitter = Splitter::at_any_separator();
  Row row;
  for (std::string_view line; lines.next(line);) {
    splitter.split(line, row);
    if (row.has_content()) {
      throw UnknownFormat(
          "{}: line {}: {} is not in a known trace format ({}); --format says what to expect, and --columns "
          "describes any other table, as in --columns time:us,op,offset:sectors,size:bytes",
          lines.name(), lines.number(), excerpt(trim(line)), join(format_names(), ", "));
    }
  }
  if (lines.cut_off()) {
    context.warn_cut_off(lines.name() + ": at its start");
  }
}

std::unique_ptr<Reader> open_text(LineReader lines, ReadContext& context) {
  std::optional<std::string> format = context.options.format;
  const std::vector<std::string_view> start = lines.sample();
  const std::span<const std::string_view> sample = first_rows(start);
  if (context.options.columns) {
    const TableShape shape = shape_of(sample, *context.options.columns);
    return open_table(std::move(lines), shape, context);
  }
  for (const LineFormat& known : kLineFormats) {
    if (format ? format == known.name : known.recognises(sample)) {
      return known.open(std::move(lines), context);
    }
  }
  std::optional<TableShape> shape;
  try {
    if (format ? format == kFioLatencyFormat : looks_like_fio_latency_log(sample)) {
      require_fio_offsets(start);
      format = kFioLatencyFormat;
    }
    shape = detect_table(sample, format);
  } catch (const InputError& error) {
    throw InputError("{}: line 1: {}", lines.name(), error.what());
  }
  if (shape) {
    return open_table(std::move(lines), *shape, context);
  }
  refuse_content(lines, context);
  return nullptr;
}

}  // namespace

std::vector<std::string_view> format_names() {
  std::vector<std::string_view> names = {kBlktraceFormat};
  std::ranges::transform(kLineFormats, std::back_inserter(names), &LineFormat::name);
  for (const TableLayout& layout : table_layouts()) {
    if (names.back() != layout.format) {
      names.push_back(layout.format);
    }
  }
  return names;
}

std::unique_ptr<Reader> open_reader(InputBuffer input, ReadContext& context) {
  InputBuffer plain = decompressed(std::move(input));
  refuse_containers(plain);
  const std::optional<std::string>& format = context.options.format;
  if (format ? format == kBlktraceFormat : !context.options.columns && looks_like_blktrace(plain)) {
    return open_blktrace(std::move(plain), context);
  }
  return open_text(LineReader(std::move(plain)), context);
}

}  // namespace flashfuse::trace
