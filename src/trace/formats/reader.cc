#include "trace/formats/reader.h"

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace flashfuse::trace {

std::string_view letter_of(Action action) {
  return action == Action::none ? "" : std::string_view("QDCIR").substr(raw(action) - 1, 1);
}

Action parse_action(std::string_view letter) {
  return static_cast<Action>(parse_choice(lower_case(letter), {"q", "d", "c", "i"}) + 1);
}

void ReadContext::reject(std::string_view place, std::string_view cause) {
  constexpr std::uint64_t kNamedSkips = 3;
  if (!options.skip_bad) {
    throw InputError("{}: {}; --skip-bad would skip it", place, cause);
  }
  if (++skipped <= kNamedSkips) {
    warnings.push_back(fmt::format("skipped {}: {}", place, cause));
  }
}

void ReadContext::warn_cut_off(std::string_view place) {
  warnings.push_back(fmt::format("{}: the file is cut off here; replaying what comes before", place));
}

bool ReadContext::complete_unusual(Request& request, std::uint64_t longest) {
  const auto [offset, length] = request.range;
  if (request.operation == Operation::flush || length == 0) {
    const bool flushes = request.operation == Operation::flush || request.flush_before;
    request = {.device = request.device, .operation = Operation::flush};
    ignored += flushes ? 0 : 1;
    return flushes;
  }
  if (request.carries_data() && length > longest) {
    throw BadRecord("the request's size is past the limit of {}", format_size(longest));
  }
  if (length > kMaxAddress || raw(offset) > kMaxAddress - length) {
    throw BadRecord("the request ends past the address limit of {}", format_size(kMaxAddress));
  }
  return true;
}

bool ReadContext::complete_event(Entry& entry, std::uint64_t offset, std::uint64_t length) {
  const std::uint64_t ignored_before = ignored;
  const bool asks = complete(entry.request, offset, length, kMaxRecordedTransferBytes);
  if (entry.action > Action::completed) {
    other_events += std::exchange(ignored, ignored_before) - ignored_before;
  } else {
    has_queued = has_queued || (asks && entry.action == Action::queued);
  }
  if (asks && entry.request.operation == Operation::write && length > kMaxTransferBytes &&
      !std::exchange(has_huge_write, true)) {
    warnings.push_back(fmt::format(
        "a write of {} is probably write-zeroes, but the record does not say so; replaying it as a write",
        format_size(length)));
  }
  return asks;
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
      continue;
    }
    if (lines_.cut_off()) {
      context_.warn_cut_off(place());
    }
    finish();
  }
  return size;
}

bool TextReader::parse_line(std::string_view line, Entry& entry) {
  splitter_.split(line, row_);
  entry = {};
  const bool follows_data = data_began_;
  const std::size_t devices = context_.devices.names().size();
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
  context_.devices.keep_first(devices);
  return false;
}

void TextReader::warn(std::string_view warning) {
  context_.warnings.push_back(fmt::format("{}: {}", lines_.name(), warning));
}

void TextReader::warn_once(std::string_view warning) {
  if (!std::exchange(warned_, true)) {
    warn(warning);
  }
}

std::string TextReader::place() const { return fmt::format("{}: line {}", lines_.name(), lines_.number()); }

bool any_row(std::span<const std::string_view> sample, const std::function<bool(const Row&)>& test) {
  const Splitter splitter = Splitter::at_any_separator();
  Row row;
  return std::ranges::any_of(sample, [&](std::string_view line) {
    splitter.split(line, row);
    return test(row);
  });
}

}  // namespace flashfuse::trace
