#include "base/units.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <ranges>
#include <span>

#include "base/error.h"
#include "base/text.h"

namespace flashfuse {
namespace {

struct Unit {
  std::string_view name;
  std::uint64_t factor;
  std::array<std::string_view, 3> aliases{};
};

constexpr std::uint64_t kSecond = 1'000'000'000;
constexpr auto kSizeUnits = std::to_array<Unit>({{"B", 1, {"bytes"}},
                                                 {"KiB", kKiB, {"k", "kb"}},
                                                 {"MiB", kMiB, {"m", "mb"}},
                                                 {"GiB", kGiB, {"g", "gb"}},
                                                 {"TiB", kTiB, {"t", "tb"}}});
constexpr auto kCountUnits =
    std::to_array<Unit>({{"", 1}, {"k", 1'000}, {"M", 1'000'000}, {"G", 1'000'000'000}});
constexpr auto kTimeUnits = std::to_array<Unit>({{"ns", 1},
                                                 {"us", 1'000, {"µs"}},
                                                 {"ms", 1'000'000},
                                                 {"s", kSecond, {"sec"}},
                                                 {"min", 60 * kSecond, {"m"}},
                                                 {"h", 3'600 * kSecond, {"hour", "hours"}},
                                                 {"d", 86'400 * kSecond, {"day", "days"}}});

const Unit* find_unit(std::span<const Unit> units, std::string_view suffix) {
  if (suffix.empty()) {
    return units.data();
  }
  const std::string name = lower_case(suffix);
  for (const Unit& unit : units) {
    if (lower_case(unit.name) == name || std::ranges::find(unit.aliases, name) != unit.aliases.end()) {
      return &unit;
    }
  }
  return nullptr;
}

std::uint64_t parse_scaled(std::string_view given, std::span<const Unit> units, std::string_view expected) {
  const std::string_view text = trim(given);
  const char* const last = text.data() + text.size();
  double number = 0;
  const auto [number_end, error] = std::from_chars(text.data(), last, number);
  const Unit* unit = find_unit(units, trim({number_end, last}));
  if (error != std::errc{} || !std::isfinite(number) || std::signbit(number) || unit == nullptr) {
    throw InputError("'{}' is not {}", given, expected);
  }
  // Whole numbers take the exact path: a double has only 53 bits.
  std::uint64_t whole = 0;
  const auto as_whole = std::from_chars(text.data(), last, whole);
  if (as_whole.ec == std::errc{} && as_whole.ptr == number_end &&
      whole <= std::numeric_limits<std::uint64_t>::max() / unit->factor) {
    return whole * unit->factor;
  }
  const double scaled = number * static_cast<double>(unit->factor);
  if (scaled >= 0x1p63) {
    throw InputError("'{}' is too large", given);
  }
  if (unit->factor == 1 && scaled != std::round(scaled)) {
    throw InputError("'{}' is not a whole number", given);
  }
  return static_cast<std::uint64_t>(std::round(scaled));
}

std::string rounded(std::uint64_t value, std::span<const Unit> units, std::string_view gap) {
  const Unit* best = units.data();
  for (const Unit& unit : units) {
    best = value >= unit.factor ? &unit : best;
  }
  const double number = static_cast<double>(value) / static_cast<double>(best->factor);
  return number >= 100 ? fmt::format("{:.0f}{}{}", number, gap, best->name)
                       : fmt::format("{:.3g}{}{}", number, gap, best->name);
}

std::string exact(std::uint64_t value, std::span<const Unit> units) {
  for (const Unit& unit : std::views::reverse(units)) {
    if (value >= unit.factor && value % unit.factor == 0) {
      return fmt::format("{}{}", value / unit.factor, unit.name);
    }
  }
  return "0";
}

}  // namespace

std::uint64_t parse_size(std::string_view text) {
  return parse_scaled(text, kSizeUnits, "a size (such as 4096, 4KiB or 1G)");
}

std::uint64_t parse_count(std::string_view text) {
  return parse_scaled(text, kCountUnits, "a count (such as 500, 100k or 2.5M)");
}

Duration parse_duration(std::string_view text) {
  const std::uint64_t nanoseconds = parse_scaled(text, kTimeUnits, "a time (such as 45us, 2s or 3min)");
  if (nanoseconds != 0 && std::isdigit(static_cast<unsigned char>(trim(text).back())) != 0) {
    throw InputError("'{}' needs a unit: ns, us, ms, s, min, h or d", text);
  }
  if (nanoseconds > static_cast<std::uint64_t>(Duration::max().count())) {
    throw InputError("'{}' is too large", text);
  }
  return Duration{static_cast<Duration::rep>(nanoseconds)};
}

double parse_number(std::string_view text) {
  const std::string_view digits = trim(text);
  double number = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  if (error != std::errc{} || end != digits.data() + digits.size() || !std::isfinite(number)) {
    throw InputError("'{}' is not a number", text);
  }
  return number;
}

bool parse_switch(std::string_view text) {
  const std::string word = lower_case(trim(text));
  if (word == "true" || word == "on" || word == "yes") {
    return true;
  }
  if (word == "false" || word == "off" || word == "no") {
    return false;
  }
  throw InputError("'{}' is not true or false{}", text, suggestion(word, {"true", "false"}));
}

std::string format_size(std::uint64_t bytes) { return rounded(bytes, kSizeUnits, " "); }
std::string format_count(std::uint64_t count) { return rounded(count, kCountUnits, ""); }
std::string format_duration(Duration duration) { return rounded(duration.count(), kTimeUnits, " "); }

std::string exact_size(std::uint64_t bytes) { return exact(bytes, kSizeUnits); }
std::string exact_count(std::uint64_t count) { return exact(count, kCountUnits); }
std::string exact_duration(Duration duration) { return exact(duration.count(), kTimeUnits); }

}  // namespace flashfuse
