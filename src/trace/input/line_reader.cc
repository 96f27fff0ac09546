#include "trace/input/line_reader.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "base/units.h"

namespace flashfuse::trace {
namespace {

enum class Encoding : std::uint8_t { bytes, utf16_little, utf16_big };

// With no mark, UTF-16 shows in the zero half of each ASCII letter.
Encoding encoding_of(std::string_view start) {
  const auto zeros_at = [&](std::size_t half) {
    return start.size() >= 4 && start[half] == 0 && start[half + 2] == 0 && start[1 - half] != 0;
  };
  if (start.starts_with("\xff\xfe") || zeros_at(1)) {
    return Encoding::utf16_little;
  }
  return start.starts_with("\xfe\xff") || zeros_at(0) ? Encoding::utf16_big : Encoding::bytes;
}

// Gives UTF-8 whose lines end in LF. Byte-order marks and the LF of a CRLF become blanks.
class TextSource : public ByteSource {
 public:
  explicit TextSource(InputBuffer input) : input_(std::move(input)), encoding_(encoding_of(input_.peek(4))) {}

  std::size_t read(std::span<char> out) override {
    const std::size_t size = encoding_ == Encoding::bytes ? copy_bytes(out) : convert_utf16(out);
    unify_line_ends(out.first(size));
    return size;
  }

  bool cut_off() const override { return input_.cut_off(); }

 private:
  // Joined files have marks in the middle too.
  std::size_t copy_bytes(std::span<char> out) {
    constexpr std::string_view kMark = "\xef\xbb\xbf";
    const std::string_view in = input_.peek(kMark.size());
    if (in.starts_with(kMark)) {
      input_.consume(kMark.size());
      out[0] = ' ';
      return 1;
    }
    const std::size_t size = in.substr(0, in.find(kMark[0], 1)).copy(out.data(), out.size());
    input_.consume(size);
    return size;
  }

  // Only the names of devices can be other than ASCII, and those need only stay distinct,
  // so each half of a surrogate pair is encoded by itself.
  std::size_t convert_utf16(std::span<char> out) {
    const std::string_view in = input_.peek(2);
    const std::size_t low = encoding_ == Encoding::utf16_big ? 1 : 0;
    std::size_t size = 0;
    std::size_t used = 0;
    const auto put = [&](unsigned byte) { out[size++] = static_cast<char>(byte); };
    for (; used + 2 <= in.size() && size + 3 <= out.size(); used += 2) {
      const unsigned unit =
          static_cast<unsigned char>(in[used + low]) | static_cast<unsigned char>(in[used + 1 - low]) << 8;
      if (unit < 0x80 || unit == 0xfeff) {
        put(unit < 0x80 ? unit : ' ');
        continue;
      }
      if (unit < 0x800) {
        put(0xc0 | unit >> 6);
      } else {
        put(0xe0 | unit >> 12);
        put(0x80 | (unit >> 6 & 0x3f));
      }
      put(0x80 | (unit & 0x3f));
    }
    input_.consume(used);
    return size;
  }

  void unify_line_ends(std::span<char> text) {
    if (!after_return_ && std::memchr(text.data(), '\r', text.size()) == nullptr) {
      return;
    }
    for (char& letter : text) {
      const bool follows_return = std::exchange(after_return_, letter == '\r');
      if (after_return_) {
        letter = '\n';
      } else if (follows_return && letter == '\n') {
        letter = ' ';
      }
    }
  }

  InputBuffer input_;
  Encoding encoding_;
  bool after_return_ = false;
};

InputBuffer as_text(InputBuffer input) {
  std::string name = input.name();
  return {std::move(name), std::make_unique<TextSource>(std::move(input))};
}

}  // namespace

// Leaves a source room for a whole character after the longest line.
static_assert(InputBuffer::kCapacity >= kMaxLineBytes + 4);

LineReader::LineReader(InputBuffer input) : input_(as_text(std::move(input))) {}

std::vector<std::string_view> LineReader::sample() {
  const std::string_view text = input_.peek(kMaxLineBytes + 1);
  std::vector<std::string_view> lines = split(text.substr(0, kMaxLineBytes), '\n');
  if (text.size() > kMaxLineBytes && lines.size() > 1) {
    lines.pop_back();
  }
  return lines;
}

std::span<const std::string_view> first_rows(std::span<const std::string_view> sample) {
  constexpr std::size_t kRows = 256;
  std::size_t lines = 0;
  for (std::size_t rows = 0; lines < sample.size() && rows < kRows; ++lines) {
    rows += trim(sample[lines]).starts_with('#') ? 0 : 1;
  }
  return sample.first(lines);
}

bool LineReader::next_after_refill(std::string_view& line) {
  const std::string_view text = input_.peek(kMaxLineBytes + 1);
  if (text.empty()) {
    return false;
  }
  ++number_;
  line = text.substr(0, text.find('\n'));
  if (line.size() > kMaxLineBytes) {
    throw InputError("{}: line {}: longer than the limit of {}", name(), number_, format_size(kMaxLineBytes));
  }
  unterminated_ = line.size() == text.size();
  input_.consume(std::min(line.size() + 1, text.size()));
  return true;
}

}  // namespace flashfuse::trace
