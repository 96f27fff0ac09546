// Text as lines, however it was saved: UTF-8 or UTF-16, with or without a byte-order mark, LF, CRLF or CR.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "trace/input/byte_source.h"

namespace flashfuse::trace {

inline constexpr std::size_t kMaxLineBytes = 64 << 10;

// Throws an InputError at a line longer than kMaxLineBytes, without reading the rest of it.
class LineReader {
 public:
  explicit LineReader(InputBuffer input);

  // The lines of the first 64 KiB, for telling the format. They last until next() is first called.
  std::vector<std::string_view> sample();

  // False at the end. The line lasts until the next call.
  bool next(std::string_view& line) {
    const std::string_view text = input_.peek(0);
    const std::size_t end = text.find('\n');
    if (end > kMaxLineBytes) {
      return next_after_refill(line);
    }
    line = text.substr(0, end);
    input_.consume(end + 1);
    ++number_;
    return true;
  }

  const std::string& name() const { return input_.name(); }

  // These describe the line last given.
  std::uint64_t number() const { return number_; }
  bool unterminated() const { return unterminated_; }

  bool cut_off() const { return input_.cut_off(); }

 private:
  bool next_after_refill(std::string_view& line);

  InputBuffer input_;
  std::uint64_t number_ = 0;
  bool unterminated_ = false;
};

// The first few hundred of `sample`, not counting remarks.
std::span<const std::string_view> first_rows(std::span<const std::string_view> sample);

}  // namespace flashfuse::trace
