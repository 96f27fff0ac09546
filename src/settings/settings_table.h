// Every setting's key, meaning and limits. Parsing, storing and docs/settings.md all come from this one
// table.
#pragma once

#include <string_view>
#include <vector>

#include "ftl/policy_table.h"
#include "settings/setting_value.h"
#include "settings/settings.h"

namespace flashfuse {

struct Setting {
  std::string_view key;
  SettingValue value;
  std::string_view meaning;
  bool fixed = false;  // at creation
};

// The rows refer to the fields of `settings`.
std::vector<Setting> settings_table(Settings& settings, const PolicyTable& policies);

// Throws InputError where values that are fine alone do not fit together.
void check_together(const Settings& settings);

}  // namespace flashfuse
