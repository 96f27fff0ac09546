// Reads profiles: the built-in ones and users' TOML files. Everything here throws InputError.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace flashfuse {

inline constexpr std::string_view kDefaultProfile = "tlc";

struct Assignment {
  std::string key;
  std::string value;   // a TOML array becomes a list with commas
  std::string origin;  // "my.toml, line 3"; empty for the command line
};

// Each list is in the order in which it applies.
struct Profile {
  std::string built_in;  // the nearest built-in profile that it extends, or is
  std::vector<Assignment> from_built_in;
  std::vector<Assignment> from_files;
};

std::vector<std::string_view> built_in_profiles();

Profile read_profile(const std::string& name_or_path);

// For text that is not in a file, which may extend only a built-in profile.
Profile parse_profile(std::string_view text, const std::string& origin);

}  // namespace flashfuse
