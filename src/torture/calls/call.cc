#include "torture/calls/call.h"

#include <algorithm>
#include <cctype>

#include "base/random.h"

namespace flashfuse::torture {

std::uint64_t call_site(const Call& call) {
  std::uint64_t hash = raw(call.effect);
  for (const Frame& frame : call.stack) {
    hash = derive_seed(hash, frame.offset);
  }
  const auto is_in_word = [](unsigned char letter) { return std::isalnum(letter) != 0; };
  const std::string text = call.name + " " + call.path;
  for (auto start = text.begin(); start != text.end();) {
    const auto end = std::max(std::find_if_not(start, text.end(), is_in_word), start + 1);
    const std::string_view word(start, end);
    for (const char letter : word.find_first_of("0123456789") == std::string_view::npos ? word : "#") {
      hash = derive_seed(hash, static_cast<unsigned char>(letter));
    }
    start = end;
  }
  return hash;
}

}  // namespace flashfuse::torture
