// Quantities as users type and read them. Parsers take any letter case and throw InputError, quoting the
// text.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/clock.h"

namespace flashfuse {

inline constexpr std::uint64_t kKiB = 1ULL << 10;
inline constexpr std::uint64_t kMiB = 1ULL << 20;
inline constexpr std::uint64_t kGiB = 1ULL << 30;
inline constexpr std::uint64_t kTiB = 1ULL << 40;

std::uint64_t parse_size(std::string_view text);   // 512, 4KiB, 4k, 1.5G, 64MB: all powers of 1024
std::uint64_t parse_count(std::string_view text);  // 38000, 100k, 2.5M, 1G: powers of 1000
Duration parse_duration(std::string_view text);    // 45us, 1.5min, 30d: only 0 needs no unit
double parse_number(std::string_view text);        // finite
bool parse_switch(std::string_view text);          // true, false, on, off, yes, no

// Rounded to three digits, for people.
std::string format_size(std::uint64_t bytes);    // 1.5 GiB
std::string format_count(std::uint64_t count);   // 2.6M
std::string format_duration(Duration duration);  // 45 us

// In the largest unit that loses nothing, so that parsing gives the value back.
std::string exact_size(std::uint64_t bytes);    // 4KiB
std::string exact_count(std::uint64_t count);   // 38k
std::string exact_duration(Duration duration);  // 90s

}  // namespace flashfuse
