// From what the user typed to checked Settings. Everything here throws InputError, naming the cause.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ftl/policy_table.h"
#include "settings/settings.h"

namespace flashfuse {

// The drive options of the command line, as typed.
struct DriveOptions {
  std::optional<std::string> size;
  std::optional<std::string> profile;    // a built-in name, or a TOML file
  std::vector<std::string> assignments;  // KEY=VALUE; `size`, `seed`, `wear` and `fill` are keys too
  std::optional<std::string> seed;
  std::optional<std::string> wear;
  std::optional<std::string> fill;
  bool precondition = false;
  bool unprotected = false;
};

// The settings of a new drive: the profile, then the options.
Settings new_settings(const DriveOptions& options, const PolicyTable& policies);

// The settings for one use of a stored drive. Options that conflict with what creation fixed are an error.
Settings reopened_settings(std::string_view stored, const DriveOptions& options, const PolicyTable& policies);

// The profile and whatever creation fixes: what a drive keeps when a mount creates it in passing.
DriveOptions lasting_options(const DriveOptions& options);

// Every setting as TOML, with the geometry worked out. This is the text that a drive stores.
std::string to_toml(const Settings& settings);

}  // namespace flashfuse
