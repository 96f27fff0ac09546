#include "flashfuse/command.h"

namespace flashfuse {

Option flag(std::string name, std::string help, bool& target) {
  return {std::move(name), "", std::move(help), [&target](const std::string&) { target = true; }};
}

Option option(std::string name, std::string value_name, std::string help, std::string& target) {
  return option(std::move(name), std::move(value_name), std::move(help), target, std::identity{});
}

Option option(std::string name, std::string value_name, std::string help,
              std::optional<std::string>& target) {
  return option(std::move(name), std::move(value_name), std::move(help), target, std::identity{});
}

Option option(std::string name, std::string value_name, std::string help, std::vector<std::string>& target) {
  return {.name = std::move(name),
          .value_name = std::move(value_name),
          .help = std::move(help),
          .take = [&target](const std::string& text) { target.push_back(text); },
          .repeats = true};
}

Option argument(std::string name, std::string help, std::string& target) {
  return required(option(std::move(name), "", std::move(help), target));
}

Option argument(std::string name, std::string help, std::vector<std::string>& target) {
  return required(option(std::move(name), "", std::move(help), target));
}

Option required(Option option) {
  option.required = true;
  return option;
}

Options grouped(std::string_view heading, Options options) {
  for (Option& option : options) {
    option.group = heading;
  }
  return options;
}

Options operator+(Options first, const Options& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace flashfuse
