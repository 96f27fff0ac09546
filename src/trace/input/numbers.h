// Addresses, sizes and times from fields, in exact integer arithmetic. What might be misread is refused.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>

#include "base/error.h"
#include "trace/input/row.h"

namespace flashfuse::trace {

// One line or record cannot be used. The message is the cause; the reader adds the file and the place.
class BadRecord : public InputError {
 public:
  using InputError::InputError;
};

// It stops before its last field, which at the very end of a file means that the capture was cut off.
class ShortRecord : public BadRecord {
 public:
  using BadRecord::BadRecord;
};

// Nanoseconds from whatever origin the file has. Unsigned, since Windows counts from the year 1601.
enum class Stamp : std::uint64_t {};

// Each value is the unit's power of ten in nanoseconds.
enum class TimeUnit : std::uint8_t { ns = 0, windows_tick = 2, us = 3, ms = 6, s = 9 };

std::string_view name_of(TimeUnit unit);
TimeUnit parse_time_unit(std::string_view name);  // throws InputError

// Each of these throws BadRecord. `what` names the column in the message.
std::uint64_t spelled_whole_number(const Field& field, std::string_view what);
Stamp spelled_stamp(const Field& field, TimeUnit unit);

bool has_fraction(const Field& time);
std::optional<std::uint64_t> exact_number(const Field& field);  // none unless it is a whole number
inline bool has_point(const Field& field) { return field.text.find('.') != std::string_view::npos; }

inline std::uint64_t whole_number(const Field& field, std::string_view what) {
  return field.plain ? field.value : spelled_whole_number(field, what);
}

inline Stamp stamp(const Field& field, TimeUnit unit) {
  return field.plain && unit == TimeUnit::ns ? Stamp{field.value} : spelled_stamp(field, unit);
}

// A product too large to hold becomes the largest number, which every limit refuses.
inline std::uint64_t saturating_product(std::uint64_t left, std::uint64_t right) {
  std::uint64_t product = 0;
  return __builtin_mul_overflow(left, right, &product) ? std::numeric_limits<std::uint64_t>::max() : product;
}

}  // namespace flashfuse::trace
