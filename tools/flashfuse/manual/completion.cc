#include "flashfuse/manual/completion.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"
#include "policies/table.h"
#include "settings/profile.h"
#include "settings/settings_table.h"

namespace flashfuse {
namespace {

constexpr std::string_view kCompleter =
#include "completion.inc"
    ;

// "real|off" names two choices, and "I/N|all" one.
std::string choices_of(const Option& option) {
  if (option.name == "--profile") {
    return join(built_in_profiles(), " ");
  }
  if (option.value_name.starts_with("KEY=")) {
    return "KEY=";
  }
  std::vector<std::string_view> words = split(option.value_name, '|');
  std::erase_if(words, [](std::string_view word) { return lower_case(word) != word; });
  return join(words, " ");
}

std::string table_entry(std::string_view key, std::string_view words) {
  return fmt::format("  ['{}']='{}'\n", key, words);
}

std::string command_entries(const Command& command, const std::string& path) {
  std::string text;
  std::vector<std::string_view> options = {"--help"};
  std::size_t arguments = 0;
  for (const Option& option : command.options) {
    if (option.is_positional()) {
      ++arguments;
      continue;
    }
    options.emplace_back(option.name);
    text += option.is_flag() ? "" : table_entry(path + " " + option.name, choices_of(option));
  }
  if (path.find(' ') == std::string::npos) {
    options.emplace_back("--version");
  }
  std::vector<std::string_view> subcommands;
  for (const Command& subcommand : command.subcommands) {
    subcommands.emplace_back(subcommand.name);
    text += command_entries(subcommand, path + " " + subcommand.name);
  }
  return text + table_entry(path + ":options", join(options, " ")) +
         table_entry(path + ":commands", join(subcommands, " ")) +
         table_entry(path + ":arguments", std::to_string(arguments));
}

std::string setting_entries() {
  Settings settings;
  std::string keys;
  std::string text;
  for (const Setting& setting : settings_table(settings, policy_table())) {
    keys += fmt::format("{}= ", setting.key);
    std::vector<std::string_view> words = split(setting.value.accepts, ',');
    std::ranges::transform(words, words.begin(), trim);
    if (std::ranges::none_of(words, [](std::string_view word) { return word.find(' ') < word.size(); })) {
      text += table_entry(fmt::format("{}=", setting.key), join(words, " "));
    }
  }
  return text + table_entry("KEY=", trim(keys));
}

}  // namespace

std::string bash_completion(const Command& program) {
  return fmt::format("declare -gA _flashfuse_words=(\n{}{})\n\n{}", command_entries(program, program.name),
                     setting_entries(), kCompleter);
}

}  // namespace flashfuse
