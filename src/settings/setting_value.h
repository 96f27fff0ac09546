// How each kind of setting is parsed, limited and printed. A Value refers to its field, so it must not
// outlive it.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "base/text.h"
#include "nand/config.h"

namespace flashfuse {

struct SettingValue {
  std::string accepts;                          // for the reference: "1 to 64"
  std::function<void(std::string_view)> parse;  // throws InputError
  std::function<std::string()> print;           // as `parse` takes it
};

namespace value {

SettingValue count(std::uint64_t& field, std::uint64_t low, std::uint64_t high);
SettingValue count(std::uint32_t& field, std::uint32_t low, std::uint32_t high);
SettingValue size(std::uint64_t& field, std::uint64_t low, std::uint64_t high);
SettingValue number(double& field, double low, double high);
SettingValue percent(double& field);
SettingValue time(Duration& field, Duration low, Duration high);
SettingValue on_or_off(bool& field);
SettingValue cycle_range(CycleRange& field);
SettingValue name(std::string& field, const std::vector<std::string_view>& names);

// A count or a size, or a word that stands for 0.
SettingValue count_or(std::string_view word, std::uint32_t& field, std::uint32_t low, std::uint32_t high);
SettingValue size_or(std::string_view word, std::uint64_t& field, std::uint64_t low, std::uint64_t high);

// Lists are separated by commas.
SettingValue counts(std::vector<std::uint32_t>& field, std::uint32_t low, std::uint32_t high);
SettingValue counts(std::vector<std::uint64_t>& field, std::uint64_t low, std::uint64_t high);
SettingValue numbers(std::vector<double>& field, double low, double high);
SettingValue times(std::vector<Duration>& field, Duration high);

// The field is `first` for the first name, and counts up from there.
template <class Field>
SettingValue choice(Field& field, const std::vector<std::string_view>& names, std::size_t first = 0) {
  return {join(names, ", "),
          [&field, names, first](std::string_view text) {
            field = static_cast<Field>(first + parse_choice(text, names));
          },
          [&field, names, first] { return std::string(names.at(static_cast<std::size_t>(field) - first)); }};
}

}  // namespace value
}  // namespace flashfuse
