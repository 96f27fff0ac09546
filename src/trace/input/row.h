// Cuts a line into fields, without allocating. Plain numbers are read in the same pass, as most fields are.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace flashfuse::trace {

struct Field {
  std::string_view text;    // without quotes or blanks around it
  std::uint64_t value = 0;  // when plain
  bool plain = false;       // nothing but digits, and few enough to fit

  // `word` is in lower case; the field may be in any.
  bool is(std::string_view word) const;
  bool starts_as_number() const;
};

// Empty fields at the end are left out, so a line of blanks or bare separators has no fields.
class Row {
 public:
  static constexpr std::size_t kMaxFields = 64;  // more are not looked at

  std::size_t size() const { return size_; }
  bool has_content() const { return size_ > 0 && (fields_[0].plain || !is_remark()); }

  // An empty field when `index` is past the end.
  const Field& operator[](std::size_t index) const { return index < size_ ? fields_[index] : kNoField; }

  // Later fields move up.
  void erase(std::size_t index);

 private:
  friend class Splitter;
  static constexpr Field kNoField{{}, 0, false};

  bool is_remark() const;

  std::array<Field, kMaxFields> fields_;
  std::size_t size_ = 0;
};

class Splitter {
 public:
  // As in CSV: each `separator` ends a field, unless it is inside double quotes.
  static Splitter at_each(char separator);

  // Any run of blanks and quotes ends a field, and so do the letters of `others`.
  static Splitter at_blanks(std::string_view others = "");

  // The same with commas, semicolons, bars and no-break spaces, for formats in which no field is ever empty.
  static Splitter at_any_separator();

  void split(std::string_view line, Row& row) const;

 private:
  const char* read_text(const char* start, const char* end, Field& field) const;
  bool pads(char letter) const { return pads_[static_cast<unsigned char>(letter)]; }
  bool ends(char letter) const { return ends_[static_cast<unsigned char>(letter)]; }

  std::array<bool, 256> pads_{};
  std::array<bool, 256> ends_{};
};

// Text from a file, made fit for a message: in quotes, shortened, and in printable ASCII.
std::string excerpt(std::string_view text);

}  // namespace flashfuse::trace
