#include "settings/setting_value.h"

#include "base/error.h"
#include "base/units.h"

namespace flashfuse::value {
namespace {

// A kind of quantity, and the part of it that a setting allows.
template <class T>
struct Range {
  T (*read)(std::string_view);
  std::string (*write)(T);
  T low;
  T high;

  std::string limits() const { return fmt::format("{} to {}", write(low), write(high)); }

  T parse(std::string_view text) const {
    const T parsed = read(text);
    if (parsed < low || parsed > high) {
      throw InputError("'{}' is outside {}", text, limits());
    }
    return parsed;
  }
};

std::string exact_number(double number) { return fmt::format("{}", number); }

Range<std::uint64_t> count_range(std::uint64_t low, std::uint64_t high) {
  return {parse_count, exact_count, low, high};
}
Range<double> number_range(double low, double high) { return {parse_number, exact_number, low, high}; }
Range<Duration> time_range(Duration low, Duration high) {
  return {parse_duration, exact_duration, low, high};
}

template <class Field, class T>
SettingValue one(Field& field, const Range<T>& range) {
  return {range.limits(),
          [&field, range](std::string_view text) { field = static_cast<Field>(range.parse(text)); },
          [&field, range] { return range.write(field); }};
}

template <class Field, class T>
SettingValue several(std::vector<Field>& field, const Range<T>& range) {
  const auto parse = [&field, range](std::string_view text) {
    constexpr std::size_t kLongestList = 16;
    text = trim(text);
    if (text.starts_with('[') && text.ends_with(']')) {
      text = text.substr(1, text.size() - 2);
    }
    field.clear();
    for (const std::string_view item : split(text, ',')) {
      field.push_back(static_cast<Field>(range.parse(item)));
    }
    if (field.size() > kLongestList) {
      throw InputError("a list has at most {} values", kLongestList);
    }
  };
  const auto print = [&field, range] {
    std::string text;
    for (const Field item : field) {
      text += (text.empty() ? "" : ",") + range.write(item);
    }
    return text;
  };
  return {"a list, each " + range.limits(), parse, print};
}

template <class Field>
SettingValue or_word(std::string_view word, Field& field, const SettingValue& plain) {
  const auto parse = [&field, word, plain](std::string_view text) {
    field = 0;
    if (lower_case(trim(text)) != word) {
      plain.parse(text);
    }
  };
  return {fmt::format("{}, or {}", word, plain.accepts), parse,
          [&field, word, plain] { return field == 0 ? std::string(word) : plain.print(); }};
}

}  // namespace

SettingValue count(std::uint64_t& field, std::uint64_t low, std::uint64_t high) {
  return one(field, count_range(low, high));
}
SettingValue count(std::uint32_t& field, std::uint32_t low, std::uint32_t high) {
  return one(field, count_range(low, high));
}
SettingValue number(double& field, double low, double high) { return one(field, number_range(low, high)); }
SettingValue time(Duration& field, Duration low, Duration high) { return one(field, time_range(low, high)); }

SettingValue size(std::uint64_t& field, std::uint64_t low, std::uint64_t high) {
  return one(field, Range<std::uint64_t>{parse_size, exact_size, low, high});
}

SettingValue percent(double& field) {
  SettingValue value = number(field, 0, 100);
  value.parse = [plain = value.parse](std::string_view text) {
    plain(text.substr(0, text.size() - (text.ends_with('%') ? 1 : 0)));
  };
  return value;
}

SettingValue on_or_off(bool& field) {
  return {"true, false", [&field](std::string_view text) { field = parse_switch(text); },
          [&field] { return std::string(field ? "true" : "false"); }};
}

SettingValue cycle_range(CycleRange& field) {
  const auto parse = [&field](std::string_view text) {
    const Range<std::uint64_t> cycles = count_range(0, 1'000'000);
    const std::size_t dots = text.find("..");
    field.low = static_cast<std::uint32_t>(cycles.parse(text.substr(0, dots)));
    field.high = dots == std::string_view::npos
                     ? field.low
                     : static_cast<std::uint32_t>(cycles.parse(text.substr(dots + 2)));
    if (field.low > field.high) {
      throw InputError("'{}' runs backwards: put the lower count first", text);
    }
  };
  return {"0 to 1M, or LOW..HIGH", parse, [&field] {
            return field.low == field.high ? fmt::format("{}", field.low)
                                           : fmt::format("{}..{}", field.low, field.high);
          }};
}

SettingValue name(std::string& field, const std::vector<std::string_view>& names) {
  return {join(names, ", "),
          [&field, names](std::string_view text) { field = names[parse_choice(text, names)]; },
          [&field] { return field; }};
}

SettingValue count_or(std::string_view word, std::uint32_t& field, std::uint32_t low, std::uint32_t high) {
  return or_word(word, field, count(field, low, high));
}

SettingValue size_or(std::string_view word, std::uint64_t& field, std::uint64_t low, std::uint64_t high) {
  return or_word(word, field, size(field, low, high));
}

SettingValue counts(std::vector<std::uint32_t>& field, std::uint32_t low, std::uint32_t high) {
  return several(field, count_range(low, high));
}
SettingValue counts(std::vector<std::uint64_t>& field, std::uint64_t low, std::uint64_t high) {
  return several(field, count_range(low, high));
}
SettingValue numbers(std::vector<double>& field, double low, double high) {
  return several(field, number_range(low, high));
}
SettingValue times(std::vector<Duration>& field, Duration high) {
  return several(field, time_range({}, high));
}

}  // namespace flashfuse::value
