#include "torture/judgement.h"

#include <algorithm>
#include <cctype>

#include "base/address.h"
#include "base/text.h"

namespace flashfuse::torture {

Judgement Judgement::of_command(std::string_view name, const Ending& ending) {
  constexpr int kNoticed = 10;
  const Outcome outcome = ending.status == 0          ? Outcome::passed
                          : ending.status == kNoticed ? Outcome::noticed
                                                      : Outcome::failed;
  return {outcome, ending.status, fmt::format("{} {}", name, ending.describe()), ending.printed};
}

Judgement Judgement::of_refusal(const Failure& refusal) {
  return {Outcome::unmountable, std::nullopt, "the file system does not mount",
          std::string(split(refusal.what(), '\n').front())};
}

std::string Judgement::signature() const {
  const std::string line = last_line(printed);
  const auto is_in_word = [](unsigned char letter) { return std::isalnum(letter) != 0; };
  std::string shape = symptom + ": ";
  for (auto start = line.begin(); start != line.end();) {
    const auto end = std::max(std::find_if_not(start, line.end(), is_in_word), start + 1);
    const std::string_view word(start, end);
    shape += word.find_first_of("0123456789") == std::string_view::npos ? word : "#";
    start = end;
  }
  return shape;
}

std::string last_line(std::string_view text) {
  text = trim(text);
  return std::string(text.substr(text.rfind('\n') + 1));
}

}  // namespace flashfuse::torture
