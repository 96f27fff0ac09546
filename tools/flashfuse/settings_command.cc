#include <algorithm>
#include <memory>

#include "base/error.h"
#include "base/text.h"
#include "flashfuse/commands.h"
#include "policies/table.h"
#include "settings/drive_options.h"
#include "settings/profile.h"
#include "settings/settings_table.h"

namespace flashfuse {
namespace {

constexpr std::string_view kPageOpening = R"(# Settings

This page lists every setting of a drive, with its default and the values that it accepts.

```sh
flashfuse mount my-drive mnt --set policy.gc=fifo geometry.overprovision=0.28
flashfuse settings ecc --profile qlc     # the ECC settings, with the values of the qlc profile
```

`--set KEY=VALUE` changes a setting, `compare --vary` tries several values, and `--profile FILE` reads them from TOML:

```toml
extends = "qlc"
[policy]
gc = "cost-benefit"
```

Lists are separated by commas. A setting marked *fixed* cannot change once the drive is made. The
[model](model.md) and the [policies](ftl.md) explain the settings, and `profiles/` gives each number's source.

This page is the output of `flashfuse settings --markdown`.
)";

struct SettingsArguments {
  std::string word;
  std::optional<std::string> profile;
  bool markdown = false;
};

// As the profile states them: a drive's own settings have "auto" worked out.
void restate_profile(const std::vector<Setting>& table, const Profile& profile) {
  for (const auto* assignments : {&profile.from_built_in, &profile.from_files}) {
    for (const Assignment& assignment : *assignments) {
      std::ranges::find(table, lower_case(assignment.key), &Setting::key)->value.parse(assignment.value);
    }
  }
}

void keep_matching(std::vector<Setting>& table, const std::string& word) {
  std::vector<std::string_view> keys(table.size());
  std::ranges::transform(table, keys.begin(), &Setting::key);
  std::erase_if(table,
                [&](const Setting& row) { return row.key.find(lower_case(word)) == std::string::npos; });
  if (table.empty()) {
    throw InputError("no setting has '{}' in its key{}", word, suggestion(word, keys));
  }
}

std::string plain_reference(const std::vector<Setting>& table) {
  std::string text;
  for (const Setting& row : table) {
    text += fmt::format("{} = {}\n    {}\n    Takes {}{}\n", row.key, row.value.print(), row.meaning,
                        row.value.accepts, row.fixed ? "; fixed at creation" : "");
  }
  return text;
}

std::string_view group_of(const Setting& row) {
  const std::size_t dot = row.key.find('.');
  return dot == std::string_view::npos ? "drive" : row.key.substr(0, dot);
}

std::string markdown_reference(std::vector<Setting> table) {
  std::string text(kPageOpening);
  while (!table.empty()) {
    const std::string_view group = group_of(table.front());
    text += fmt::format("\n## {}\n\n| key | default | takes | meaning |\n|---|---|---|---|\n", group);
    for (const Setting& row : table) {
      if (const std::string value = row.value.print(); group_of(row) == group) {
        text +=
            fmt::format("| `{}` | {} | {} | {}{} |\n", row.key, value.empty() ? "none" : "`" + value + "`",
                        row.value.accepts, row.meaning, row.fixed ? " (*fixed*)" : "");
      }
    }
    std::erase_if(table, [&](const Setting& row) { return group_of(row) == group; });
  }
  return text;
}

int list_settings(const SettingsArguments& arguments) {
  Settings settings = new_settings({.profile = arguments.profile}, policy_table());
  std::vector<Setting> table = settings_table(settings, policy_table());
  restate_profile(table, read_profile(arguments.profile.value_or(std::string(kDefaultProfile))));
  keep_matching(table, arguments.word);
  fmt::print("{}", arguments.markdown ? markdown_reference(table) : plain_reference(table));
  return kExitDone;
}

}  // namespace

Command settings_command() {
  auto arguments = std::make_shared<SettingsArguments>();
  return {.name = "settings",
          .summary = "List the settings, with their defaults and limits",
          .details = "These are the keys of --set, of --vary and of a profile's file.",
          .options = {option("WORD", "", "List only the keys that contain this", arguments->word),
                      option("--profile", "NAME|FILE", "Show this profile's values", arguments->profile),
                      flag("--markdown", "Print the reference page", arguments->markdown)},
          .examples = {{"flashfuse settings policy", "The policies to choose from"},
                       {"flashfuse settings timing --profile qlc", "How slow QLC is"}},
          .run = [arguments] { return list_settings(*arguments); }};
}

}  // namespace flashfuse
