#include "report/printable.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

namespace flashfuse {

std::string printable(const Json& text) {
  std::string safe =
      Json::parse(text.dump(-1, ' ', false, Json::error_handler_t::replace)).get<std::string>();
  std::ranges::replace(safe, '\t', ' ');
  std::ranges::replace_if(
      safe, [](unsigned char letter) { return letter < ' ' || letter == 0x7f; }, '?');
  // The C1 controls; the line separators and bidirectional controls; and what XML forbids.
  constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kUnsafe = {
      {{"\xc2\x80", "\xc2\x9f"},
       {"\xe2\x80\xa8", "\xe2\x80\xae"},  // NOLINT(misc-misleading-bidirectional)
       {"\xe2\x81\xa6", "\xe2\x81\xa9"},
       {"\xef\xbf\xbe", "\xef\xbf\xbf"}}};
  for (std::size_t at = 0; at < safe.size(); ++at) {
    for (const auto& [first, last] : kUnsafe) {
      if (const std::string_view letter = std::string_view(safe).substr(at, first.size());
          letter >= first && letter <= last) {
        safe.replace(at, letter.size(), "?");
      }
    }
  }
  return safe;
}

}  // namespace flashfuse
