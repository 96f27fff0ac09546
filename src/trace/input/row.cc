#include "trace/input/row.h"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "base/text.h"

namespace flashfuse::trace {
namespace {

constexpr std::ptrdiff_t kMaxPlainDigits = 19;

unsigned digit_value(char letter) { return static_cast<unsigned char>(letter) - unsigned{'0'}; }

// Just past the quote that closes the one at `start`. A doubled quote closes nothing.
const char* end_of_quotes(const char* start, const char* end) {
  const char* next = start;
  while (next != end && *next == '"') {
    next = std::find(next + 1, end, '"');
    if (next == end) {
      return start;
    }
    ++next;
  }
  return next;
}

}  // namespace

bool Field::is(std::string_view word) const {
  return std::ranges::equal(text, word, [](char letter, char lower) {
    return (letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter) == lower;
  });
}

bool Field::starts_as_number() const {
  const std::size_t first = text.find_first_not_of("+-.");
  return first <= 1 && digit_value(text[first]) < 10 &&
         std::isalnum(static_cast<unsigned char>(text.back())) != 0;
}

// A spreadsheet's errors, such as #N/A and #DIV/0!, start as a remark does.
bool Row::is_remark() const {
  const std::string_view first = fields_[0].text;
  const bool is_error = size_ > 1 && first.find(' ') == std::string_view::npos &&
                        (first == "#N/A" || first == "#NAME?" || (first.size() > 2 && first.ends_with('!')));
  return (first.starts_with('#') && !is_error) || first.starts_with("```");
}

void Row::erase(std::size_t index) {
  if (index < size_) {
    std::shift_left(fields_.begin() + index, fields_.begin() + size_, 1);
    --size_;
  }
}

Splitter Splitter::at_any_separator() { return at_blanks(",;|\xc2\xa0"); }

Splitter Splitter::at_each(char separator) {
  Splitter splitter;
  splitter.pads_[' '] = true;
  splitter.pads_['\t'] = separator != '\t';
  splitter.ends_[static_cast<unsigned char>(separator)] = true;
  return splitter;
}

Splitter Splitter::at_blanks(std::string_view others) {
  Splitter splitter;
  for (const char letter : " \t\"'" + std::string(others)) {
    splitter.pads_[static_cast<unsigned char>(letter)] = true;
  }
  splitter.ends_ = splitter.pads_;
  return splitter;
}

void Splitter::split(std::string_view line, Row& row) const {
  const char* next = line.data();
  const char* const end = next + line.size();
  std::size_t size = 0;
  for (std::size_t index = 0; index < Row::kMaxFields; ++index) {
    while (next != end && pads(*next)) {
      ++next;
    }
    const char* const start = next;
    std::uint64_t value = 0;
    for (; next != end && digit_value(*next) < 10; ++next) {
      value = value * 10 + digit_value(*next);
    }
    Field& field = row.fields_[index];
    if (next == end || ends(*next)) {
      field = {{start, next}, value, next != start && next - start <= kMaxPlainDigits};
    } else {
      next = read_text(start, end, field);
    }
    size = field.text.empty() ? size : index + 1;
    if (next == end) {
      break;
    }
    ++next;
  }
  row.size_ = size;
}

const char* Splitter::read_text(const char* start, const char* end, Field& field) const {
  const char* const stop =
      std::find_if(end_of_quotes(start, end), end, [&](char letter) { return ends(letter); });
  std::string_view text(start, stop);
  while (pads(text.back())) {
    text.remove_suffix(1);
  }
  if (text.size() >= 2 && text.front() == text.back() && (text.front() == '"' || text.front() == '\'')) {
    text = trim(text.substr(1, text.size() - 2));
  }
  field = {text, 0, false};
  const auto [digits_end, error] = std::from_chars(text.data(), text.data() + text.size(), field.value);
  field.plain = error == std::errc{} && digits_end == text.data() + text.size();
  return stop;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::string shown(text.substr(0, kLongest));
  std::ranges::replace(shown, '\t', ' ');
  std::ranges::replace_if(
      shown, [](unsigned char letter) { return letter < ' ' || letter > '~'; }, '?');
  return "'" + shown + (text.size() > kLongest ? "...'" : "'");
}

}  // namespace flashfuse::trace
