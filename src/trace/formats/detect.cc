#include "trace/formats/detect.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "trace/formats/blkparse.h"
#include "trace/formats/blktrace.h"
#include "trace/formats/fio_log.h"
#include "trace/formats/table_reader.h"
#include "trace/input/decompress.h"

namespace flashfuse::trace {
namespace {

void refuse_archives(InputBuffer& input) {
  constexpr std::size_t kTarMagicAt = 257;
  const std::string_view start = input.peek(2 * kTarMagicAt);
  if (start.starts_with("PK\x03\x04") ||
      start.substr(std::min(kTarMagicAt, start.size())).starts_with("ustar")) {
    throw InputError("{} is a zip or tar archive, or a workbook; unpack it, or save it as CSV", input.name());
  }
}

// Returns if the file has nothing but blank lines and remarks.
void refuse_content(LineReader& lines, ReadContext& context) {
  const Splitter splitter = Splitter::at_any_separator();
  Row row;
  for (std::string_view line; lines.next(line);) {
    splitter.split(line, row);
    if (row.has_content()) {
      throw InputError("{}: line {}: {} is not in a known trace format ({}); --format says what to expect",
                       lines.name(), lines.number(), excerpt(trim(line)), join(format_names(), ", "));
    }
  }
  if (lines.cut_off()) {
    context.warn_cut_off(lines.name() + ": at its start");
  }
}

std::unique_ptr<Reader> open_text(LineReader lines, ReadContext& context) {
  const std::optional<std::string>& format = context.options.format;
  const std::vector<std::string_view> sample = lines.sample();
  if (format ? format == kFioFormat : looks_like_fio_log(sample)) {
    return open_fio_log(std::move(lines), context);
  }
  if (format ? format == kBlkparseFormat : looks_like_blkparse(sample)) {
    return open_blkparse(std::move(lines), context);
  }
  std::optional<TableShape> shape;
  try {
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
  std::vector<std::string_view> names = {kBlktraceFormat, kBlkparseFormat, kFioFormat};
  for (const TableLayout& layout : table_layouts()) {
    if (names.back() != layout.format) {
      names.push_back(layout.format);
    }
  }
  return names;
}

std::unique_ptr<Reader> open_reader(InputBuffer input, ReadContext& context) {
  InputBuffer plain = decompressed(std::move(input));
  refuse_archives(plain);
  const std::optional<std::string>& format = context.options.format;
  if (format ? format == kBlktraceFormat : looks_like_blktrace(plain)) {
    return open_blktrace(std::move(plain), context);
  }
  return open_text(LineReader(std::move(plain)), context);
}

}  // namespace flashfuse::trace
