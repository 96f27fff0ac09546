#include "base/text.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/error.h"

namespace flashfuse {
namespace {

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i <= to.size(); ++i) {
      const std::size_t best =
          std::min({row[i] + 1, row[i - 1] + 1, diagonal + (letter == to[i - 1] ? 0 : 1)});
      diagonal = std::exchange(row[i], best);
    }
  }
  return row.back();
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  }
  return lower;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::string join(const std::vector<std::string_view>& parts, std::string_view separator) {
  std::string joined;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    joined.append(i == 0 ? "" : separator).append(parts[i]);
  }
  return joined;
}

std::string suggestion(std::string_view typed, const std::vector<std::string_view>& known) {
  constexpr std::size_t kLongestCompared = 80;
  const std::string word = lower_case(typed.substr(0, kLongestCompared));
  const auto nearest = std::ranges::min_element(known, {}, [&](std::string_view name) {
    // "gc" means "policy.gc" more than it means any short name.
    const bool is_last_part = name.substr(name.rfind('.') + 1) == word;
    return is_last_part ? 0 : edit_distance(word, name);
  });
  return nearest == known.end() ? "" : fmt::format("; did you mean '{}'?", *nearest);
}

std::size_t parse_choice(std::string_view typed, const std::vector<std::string_view>& known) {
  const auto found = std::ranges::find(known, lower_case(trim(typed)));
  if (found == known.end()) {
    throw InputError("'{}' is not one of {}{}", typed, join(known, ", "), suggestion(typed, known));
  }
  return static_cast<std::size_t>(found - known.begin());
}

}  // namespace flashfuse
