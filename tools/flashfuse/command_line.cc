// The only file that includes CLI11, which is slow to compile.
#include "flashfuse/command_line.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <filesystem>

#include "base/error.h"
#include "base/text.h"

namespace flashfuse {
namespace {

using Words = std::vector<std::string>;

const Command* find_subcommand(const Command& command, std::string_view name) {
  const auto found = std::ranges::find(command.subcommands, name, &Command::name);
  return found == command.subcommands.end() ? nullptr : &*found;
}

const Option* find_option(const Command& command, std::string_view name) {
  const auto found = std::ranges::find(command.options, name, &Option::name);
  return found == command.options.end() ? nullptr : &*found;
}

void give(const Option& option, const std::string& value) {
  try {
    option.take(value);
  } catch (const InputError& error) {
    throw InputError("{}: {}", option.name, error.what());
  }
}

std::string help_footer(const Command& command) {
  std::string footer = command.examples.empty() ? "" : "Examples:";
  for (const Example& example : command.examples) {
    footer += fmt::format("\n  {}\n      {}", example.command, example.purpose);
  }
  return footer;
}

void declare_option(CLI::App& app, const Option& option) {
  if (option.is_flag()) {
    app.add_flag_callback(
           option.name, [&option] { give(option, ""); }, option.help)
        ->group(option.group);
    return;
  }
  const auto give_all = [&option](const CLI::results_t& values) {
    std::ranges::for_each(values, [&](const std::string& value) { give(option, value); });
    return true;
  };
  CLI::Option* declared = app.add_option(option.name, give_all, option.help);
  declared->group(option.group)->required(option.required && !option.ends_options);
  declared->option_text(fmt::format("{}{}{}", option.value_name, option.repeats ? "..." : "",
                                    option.required && !option.is_positional() ? " (required)" : " "));
  if (option.repeats && !option.ends_options) {
    declared->take_all()->expected(1, -1)->allow_extra_args(option.is_positional());
  }
}

void declare_command(CLI::App& app, const Command& command) {
  app.footer(command.details + (command.details.empty() ? "" : "\n\n") + help_footer(command));
  app.allow_extras()->require_subcommand(0, 1)->group("Commands");
  for (const Option& option : command.options) {
    declare_option(app, option);
  }
  for (const Words& names : command.exclusive) {
    for (auto name = names.begin(); name != names.end(); ++name) {
      std::for_each(names.begin(), name,
                    [&](const std::string& other) { app.get_option(*name)->excludes(other); });
    }
  }
  for (const Command& subcommand : command.subcommands) {
    declare_command(*app.add_subcommand(subcommand.name, subcommand.summary), subcommand);
  }
}

bool takes_value(const Command& command, std::string_view word) {
  const Option* option = word.starts_with('-') ? find_option(command, word) : nullptr;
  return option != nullptr && !option->is_flag();
}

// Hands the words of another program to the option that asks for them, so that the parser never sees them.
void take_trailing_words(const Command& command, Words& words) {
  const auto option = std::ranges::find(command.options, true, &Option::ends_options);
  if (option == command.options.end()) {
    return;
  }
  const bool needs_dashes = std::ranges::count_if(command.options, &Option::is_positional) > 1;
  std::size_t end = 1;
  while (end < words.size() && (needs_dashes || words[end].starts_with('-')) && words[end] != "--") {
    end += takes_value(command, words[end]) ? 2 : 1;
  }
  if (end < words.size()) {
    std::for_each(words.begin() + static_cast<std::ptrdiff_t>(end + (words[end] == "--" ? 1 : 0)),
                  words.end(), option->take);
    words.resize(end);
  }
}

// Lets `--set a=1 b=2` stand for `--set a=1 --set b=2`, without swallowing a positional argument.
void repeat_assignment_options(const Command& command, Words& words) {
  const auto is_assignment = [](const std::string& word) {
    std::error_code ignored;
    return word.find('=') < word.find('/') && !word.starts_with('-') &&
           !std::filesystem::exists(word, ignored);
  };
  for (std::size_t i = 1; i + 2 < words.size() && words[i] != "--"; ++i) {
    const Option* option = find_option(command, words[i]);
    if (option != nullptr && option->repeats && option->value_name.find('=') != std::string::npos &&
        is_assignment(words[i + 2])) {
      words.insert(words.begin() + static_cast<std::ptrdiff_t>(i + 2), option->name);
    }
  }
}

// The innermost command that the words named.
struct Chosen {
  const Command* command;
  std::string path;
};

Chosen chosen_command(const CLI::App& app, Chosen outer) {
  const auto subcommands = app.get_subcommands();
  if (subcommands.empty()) {
    return outer;
  }
  const std::string& name = subcommands.front()->get_name();
  return chosen_command(*subcommands.front(),
                        {find_subcommand(*outer.command, name), outer.path + " " + name});
}

template <class Named>
std::vector<std::string_view> names_of(const std::vector<Named>& all) {
  std::vector<std::string_view> names;
  for (const Named& named : all) {
    names.emplace_back(named.name);
  }
  return names;
}

void refuse_unknown_words(const CLI::App& app, const Chosen& chosen) {
  const Command& command = *chosen.command;
  for (const std::string& word : app.remaining(true)) {
    if (word == "--") {
      continue;
    }
    if (word.size() > 1 && word.starts_with('-')) {
      std::vector<std::string_view> known = names_of(command.options);
      std::erase_if(known, [](std::string_view name) { return !name.starts_with('-'); });
      known.emplace_back("--help");
      throw InputError("'{}' has no option '{}'{}", chosen.path, word, suggestion(word, known));
    }
    if (!command.subcommands.empty()) {
      throw InputError("'{}' has no command '{}'{}", chosen.path, word,
                       suggestion(word, names_of(command.subcommands)));
    }
    throw InputError("unexpected argument '{}'; see '{} --help'", word, chosen.path);
  }
}

}  // namespace

int run_command_line(const Command& program, std::string_view version, std::vector<std::string> words) {
  CLI::App app(program.summary, program.name);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.get_formatter()->label("Positionals", "Arguments");
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", fmt::format("{} {}", program.name, version), "Print the version");
  declare_command(app, program);

  if (words.empty()) {
    fmt::print(stderr, "{}", app.help());
    return kExitBadInput;
  }
  if (const Command* command = find_subcommand(program, words.front())) {
    repeat_assignment_options(*command, words);
    take_trailing_words(*command, words);
  }
  std::optional<std::string> fault;
  try {
    app.parse(Words(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) {
      return app.exit(error);
    }
    fault = error.what();
  }

  const Chosen chosen = chosen_command(app, {&program, program.name});
  refuse_unknown_words(app, chosen);
  if (fault) {
    throw InputError("{}; see '{} --help'", *fault, chosen.path);
  }
  if (!chosen.command->run) {
    throw InputError("'{}' needs one of: {}", chosen.path, join(names_of(chosen.command->subcommands), ", "));
  }
  return chosen.command->run();
}

}  // namespace flashfuse
