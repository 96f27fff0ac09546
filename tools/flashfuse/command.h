// How a subcommand describes itself. The parser and the help are both made from this description.
//
//   Command greet_command() {
//     auto who = std::make_shared<std::string>();
//     return {.name = "greet",
//             .summary = "Say hello",
//             .options = {argument("WHO", "Whom to greet", *who)},
//             .examples = {{"flashfuse greet world", "Greet everyone"}},
//             .run = [who] { fmt::print("Hello, {}\n", *who); return kExitDone; }};
//   }
//
// Options refer to their targets, so `run` must keep those alive. List the command in commands.cc.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/exit_status.h"

namespace flashfuse {

struct Option {
  std::string name;        // "--size", or "DRIVE" for a positional argument
  std::string value_name;  // "SIZE"; empty for a flag or a positional argument
  std::string help;
  // Called for each value before the command runs. An InputError is reported with the option's name.
  std::function<void(const std::string&)> take;
  bool required = false;
  bool repeats = false;
  bool ends_options = false;  // a positional argument that takes all the remaining words as they are
  std::string group = "Options";

  bool is_positional() const { return !name.starts_with('-'); }
  bool is_flag() const { return !is_positional() && value_name.empty(); }
};
using Options = std::vector<Option>;

struct Example {
  std::string command;
  std::string purpose;
};

struct Command {
  std::string name;
  std::string summary;  // one line, with no full stop
  std::string details;  // paragraphs for --help, broken into lines
  Options options;
  std::vector<std::vector<std::string>> exclusive;  // of each set of option names, at most one may be given
  std::vector<Example> examples;
  std::vector<Command> subcommands;  // if there are any, one must be chosen, and it runs instead
  std::function<int()> run;          // returns the exit status
};

Option flag(std::string name, std::string help, bool& target);

// The value goes through `parse`, such as parse_size from base/units.h.
template <class Target, class Parser>
Option option(std::string name, std::string value_name, std::string help, Target& target, Parser parse) {
  return {std::move(name), std::move(value_name), std::move(help),
          [&target, parse](const std::string& text) { target = parse(text); }};
}

Option option(std::string name, std::string value_name, std::string help, std::string& target);
Option option(std::string name, std::string value_name, std::string help, std::optional<std::string>& target);
Option option(std::string name, std::string value_name, std::string help, std::vector<std::string>& target);

// Positional arguments are required; a list needs at least one value.
Option argument(std::string name, std::string help, std::string& target);
Option argument(std::string name, std::string help, std::vector<std::string>& target);

Option required(Option option);

// Under a heading of their own in the help.
Options grouped(std::string_view heading, Options options);

Options operator+(Options first, const Options& second);

}  // namespace flashfuse
