#include "trace/formats/reader.h"

#include <utility>

namespace flashfuse::trace {

void ReadContext::reject(std::string_view place, std::string_view cause) {
  constexpr std::uint64_t kNamedSkips = 3;
  if (!options.skip_bad) {
    throw InputError("{}: {}; --skip-bad would go on without it", place, cause);
  }
  if (++skipped <= kNamedSkips) {
    warnings.push_back(fmt::format("skipped {}: {}", place, cause));
  }
}

void ReadContext::warn_cut_off(std::string_view place) {
  warnings.push_back(fmt::format("{}: the file is cut off here; replaying what comes before", place));
}

bool ReadContext::complete_unusual(Request& request) {
  const auto [offset, length] = request.range;
  if (request.operation == Operation::flush || length == 0) {
    const bool flushes = request.operation == Operation::flush || request.flush_before;
    request = {.device = request.device, .operation = Operation::flush};
    ignored += flushes ? 0 : 1;
    return flushes;
  }
  if (request.carries_data() && length > kMaxTransferBytes) {
    throw BadRecord("the request's size is past the limit of {}", format_size(kMaxTransferBytes));
  }
  if (length > kMaxAddress || raw(offset) > kMaxAddress - length) {
    throw BadRecord("the request ends past the address limit of {}", format_size(kMaxAddress));
  }
  return true;
}

TextReader::TextReader(LineReader lines, const Splitter& splitter, ReadContext& context)
    : lines_(std::move(lines)), splitter_(splitter), context_(context) {}

std::size_t TextReader::read(std::span<Entry> batch) {
  std::size_t size = 0;
  std::string_view line;
  while (size < batch.size() && !ended_) {
    ended_ = !lines_.next(line) || (lines_.unterminated() && lines_.cut_off());
    if (!ended_) {
      size += parse_line(line, batch[size]) ? 1 : 0;
    } else if (lines_.cut_off()) {
      context_.warn_cut_off(place());
    }
  }
  return size;
}

bool TextReader::parse_line(std::string_view line, Entry& entry) {
  splitter_.split(line, row_);
  entry = {};
  const bool follows_data = data_began_;
  try {
    return row_.has_content() && parse(row_, entry);
  } catch (const ShortRecord& error) {
    if (lines_.unterminated() && follows_data) {
      context_.warn_cut_off(place());
    } else {
      context_.reject(place(), error.what());
    }
  } catch (const BadRecord& error) {
    context_.reject(place(), error.what());
  } catch (const InputError& error) {
    throw InputError("{}: {}", place(), error.what());
  }
  return false;
}

std::string TextReader::place() const { return fmt::format("{}: line {}", lines_.name(), lines_.number()); }

}  // namespace flashfuse::trace
