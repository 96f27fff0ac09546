// Small string helpers for parsers and error messages.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace flashfuse {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
std::string join(const std::vector<std::string_view>& parts, std::string_view separator);

// "; did you mean 'NAME'?" for the nearest of `known`, ready to end a message. Empty when nothing is known.
std::string suggestion(std::string_view typed, const std::vector<std::string_view>& known);

// The position of `typed` in `known`, in any letter case. Throws an InputError that lists the choices.
std::size_t parse_choice(std::string_view typed, const std::vector<std::string_view>& known);

}  // namespace flashfuse
