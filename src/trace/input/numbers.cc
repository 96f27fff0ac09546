#include "trace/input/numbers.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>
#include <vector>

#include "base/address.h"
#include "base/text.h"

namespace flashfuse::trace {
namespace {

constexpr std::array kTimeUnits = {TimeUnit::ns, TimeUnit::windows_tick, TimeUnit::us, TimeUnit::ms,
                                   TimeUnit::s};
const std::vector<std::string_view> kTimeUnitNames = {"ns", "100ns", "us", "ms", "s"};

constexpr auto kPowersOfTen = [] {
  std::array<std::uint64_t, 20> powers{1};
  for (std::size_t i = 1; i < powers.size(); ++i) {
    powers[i] = powers[i - 1] * 10;
  }
  return powers;
}();

// digits x 10^exponent
struct Decimal {
  std::uint64_t digits = 0;
  int exponent = 0;
  bool scientific = false;

  // Rounded to the nearest whole number. None when it is too large.
  std::optional<std::uint64_t> scaled(int by_power) const {
    const int power = exponent + by_power;
    const auto distance = static_cast<std::size_t>(std::abs(power));
    if (digits == 0 || distance >= kPowersOfTen.size()) {
      return digits == 0 || power < 0 ? std::optional<std::uint64_t>(0) : std::nullopt;
    }
    const std::uint64_t factor = kPowersOfTen[distance];
    if (power < 0) {
      return digits / factor + (digits % factor >= factor / 2 ? 1 : 0);
    }
    const std::uint64_t product = saturating_product(digits, factor);
    return product == std::numeric_limits<std::uint64_t>::max() ? std::nullopt : std::optional(product);
  }

  bool is_whole() const {
    const auto places = static_cast<std::size_t>(std::max(0, -exponent));
    return digits == 0 || (places < kPowersOfTen.size() && digits % kPowersOfTen[places] == 0);
  }
};

// Digits past the nineteenth are dropped.
std::optional<Decimal> scan_decimal(std::string_view text) {
  text.remove_prefix(text.starts_with('+') ? 1 : 0);
  Decimal number;
  bool after_point = false;
  std::size_t next = 0;
  for (; next < text.size(); ++next) {
    if (text[next] == '.' && !after_point) {
      after_point = true;
    } else if (text[next] < '0' || text[next] > '9') {
      break;
    } else if (number.digits < kPowersOfTen[18]) {
      number.digits = number.digits * 10 + (text[next] - '0');
      number.exponent -= after_point ? 1 : 0;
    } else {
      number.exponent += after_point ? 0 : 1;
    }
  }
  if (next == (after_point ? 1 : 0)) {
    return std::nullopt;
  }
  if (next == text.size()) {
    return number;
  }
  const std::string_view tail = text.substr(next + (text.substr(next + 1).starts_with('+') ? 2 : 1));
  std::int8_t power = 0;
  const auto [end, error] = std::from_chars(tail.data(), tail.data() + tail.size(), power);
  if ((text[next] != 'e' && text[next] != 'E') || error != std::errc{} || end != tail.data() + tail.size()) {
    return std::nullopt;
  }
  return Decimal{number.digits, number.exponent + power, true};
}

Decimal decimal_of(const Field& field, std::string_view what) {
  if (field.plain) {
    return {field.value};
  }
  if (const std::optional<Decimal> number = scan_decimal(field.text)) {
    return *number;
  }
  if (field.text.empty()) {
    throw BadRecord("the {} is missing", what);
  }
  if (field.text.starts_with('-') && scan_decimal(field.text.substr(1))) {
    throw BadRecord("the {} {} is negative", what, excerpt(field.text));
  }
  const bool grouped =
      field.starts_as_number() && field.text.find_first_of(",. \xa0") != std::string_view::npos;
  throw BadRecord("the {} {} is not a number{}", what, excerpt(field.text),
                  grouped ? " (write numbers with a decimal point and no thousands separators)" : "");
}

[[noreturn]] void refuse_rounded(const Field& field, std::string_view what) {
  throw BadRecord(
      "the {} {} is in scientific notation and has lost digits, as when a spreadsheet saves a trace", what,
      excerpt(field.text));
}

}  // namespace

std::string_view name_of(TimeUnit unit) {
  return kTimeUnitNames[std::ranges::find(kTimeUnits, unit) - kTimeUnits.begin()];
}

TimeUnit parse_time_unit(std::string_view name) { return kTimeUnits[parse_choice(name, kTimeUnitNames)]; }

std::uint64_t spelled_whole_number(const Field& field, std::string_view what) {
  const Decimal number = decimal_of(field, what);
  if (number.scientific && number.exponent > 0 && number.digits != 0) {
    refuse_rounded(field, what);
  }
  // 4.000 may be four or four thousand.
  const bool may_be_grouped =
      !number.scientific && number.exponent == -3 && number.digits != 0 && number.digits < kPowersOfTen[6];
  if (!number.is_whole() || may_be_grouped) {
    throw BadRecord("the {} {} is not a whole number without separators", what, excerpt(field.text));
  }
  const std::optional<std::uint64_t> value = number.scaled(0);
  if (!value) {
    throw BadRecord("the {} {} is too large", what, excerpt(field.text));
  }
  return *value;
}

Stamp spelled_stamp(const Field& field, TimeUnit unit) {
  const Decimal number = decimal_of(field, "time");
  const std::optional<std::uint64_t> nanoseconds = number.scaled(raw(unit));
  if (!nanoseconds) {
    throw BadRecord("the time {} is too large to be in {} (see --time-unit)", excerpt(field.text),
                    name_of(unit));
  }
  // Spreadsheets shorten only long numbers, and it matters once whole seconds are gone.
  if (number.scientific && number.exponent + raw(unit) > raw(TimeUnit::s) &&
      number.scaled(0) >= kPowersOfTen[9]) {
    refuse_rounded(field, "time");
  }
  return Stamp{*nanoseconds};
}

std::optional<std::uint64_t> exact_number(const Field& field) {
  const std::optional<Decimal> number = field.plain ? Decimal{field.value} : scan_decimal(field.text);
  return number && number->is_whole() ? number->scaled(0) : std::nullopt;
}

bool has_fraction(const Field& time) {
  const std::optional<Decimal> number = scan_decimal(time.text);
  return number && !number->is_whole();
}

}  // namespace flashfuse::trace
