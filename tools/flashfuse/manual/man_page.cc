#include "flashfuse/manual/man_page.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/text.h"

namespace flashfuse {
namespace {

constexpr std::string_view kClosingSections = R"(.SH EXIT STATUS
0 when done, 1 after a failure, 2 for bad usage or input, and 8 from \fBstatus\fR when the drive is failing.
\fBrun\fR passes on its command's status.
.SH SEE ALSO
.BR fusermount3 (1),
.BR fuse2fs (1),
.BR blktrace (8),
.BR smartctl (8)
.PP
The tutorial and the reference are in \fIshare/doc/flashfuse\fR, and a sample trace is in
\fIshare/flashfuse/samples\fR, under the prefix where the program is installed.
)";

std::string roff(std::string_view text) {
  static const std::map<char, std::string_view> escapes = {
      {'\\', "\\e"}, {'-', "\\-"}, {'\'', "\\(aq"}, {'`', "\\(ga"}, {'"', "\\(dq"}};
  std::string escaped;
  for (const char letter : text) {
    if (letter == '.' && (escaped.empty() || escaped.ends_with('\n'))) {
      escaped += "\\&";
    }
    escaped += escapes.contains(letter) ? escapes.at(letter) : std::string_view(&letter, 1);
  }
  return escaped;
}

std::string option_term(const Option& option) {
  const std::string term =
      option.is_positional() ? fmt::format("\\fI{}\\fR", roff(option.name))
      : option.is_flag()     ? fmt::format("\\fB{}\\fR", roff(option.name))
                         : fmt::format("\\fB{}\\fR \\fI{}\\fR", roff(option.name), roff(option.value_name));
  return term + (option.repeats ? "..." : "");
}

std::string option_entry(const Option& option) {
  return fmt::format(".TP\n{}\n{}\n", option_term(option), roff(option.help));
}

std::string example_entries(const Command& command) {
  std::string text;
  for (const Example& example : command.examples) {
    text += fmt::format(".TP\n.B $ {}\n{}\n", roff(example.command), roff(example.purpose));
  }
  return text;
}

// What follows the command's name.
std::string usage_of(const Command& command) {
  const auto is_optional = [](const Option& option) { return !option.required && !option.is_positional(); };
  std::string text = std::ranges::any_of(command.options, is_optional) ? " [\\fIoptions\\fR]" : "";
  for (const Option& option : command.options) {
    if (!is_optional(option)) {
      text += option.ends_options ? " \\-\\-" : "";
      text += option.required ? " " + option_term(option) : " [" + option_term(option) + "]";
    }
  }
  return text;
}

// Options under a heading of their own are shared, so each such group is described once, after the commands.
class CommandSections {
 public:
  void add(const Command& command, const std::string& outer_name, const std::string& outer_usage) {
    const std::string name = outer_name + (outer_name.empty() ? "" : " ") + roff(command.name);
    const std::string usage =
        fmt::format("{} \\fB{}\\fR{}", outer_usage, roff(command.name), usage_of(command));
    commands_ += fmt::format(".SS {}\n{}{}\n.PP\n{}.\n", name, usage,
                             command.subcommands.empty() ? "" : " ...", roff(command.summary));
    commands_ += command.details.empty() ? "" : roff(command.details) + "\n";
    add_options(command.options);
    commands_ += example_entries(command);
    for (const Command& subcommand : command.subcommands) {
      add(subcommand, name, usage);
    }
  }

  std::string text() const {
    std::string text = ".SH COMMANDS\n" + commands_;
    for (const auto& [heading, entries] : groups_) {
      text += fmt::format(".SH {}\n{}", heading, entries);
    }
    return text;
  }

 private:
  static std::string section_of(std::string group) {
    std::ranges::transform(group, group.begin(), [](unsigned char letter) { return std::toupper(letter); });
    return group;
  }

  void add_options(const Options& options) {
    std::vector<std::string> sections;
    for (const Option& option : options) {
      const std::string entry = option_entry(option);
      if (option.group == Option{}.group) {
        commands_ += entry;
        continue;
      }
      const std::string section = section_of(option.group);
      groups_[section] += groups_[section].find(entry) == std::string::npos ? entry : "";
      if (std::ranges::count(sections, section) == 0) {
        sections.push_back(section);
      }
    }
    if (!sections.empty()) {
      commands_ += fmt::format(".PP\nSee also {}.\n", join({sections.begin(), sections.end()}, " and "));
    }
  }

  std::string commands_;
  std::map<std::string, std::string> groups_;
};

}  // namespace

std::string man_page(const Command& program, std::string_view version) {
  CommandSections sections;
  for (const Command& command : program.subcommands) {
    sections.add(command, "", "\\fB" + program.name + "\\fR");
  }
  return fmt::format(R"(.TH {0} 1 "" "{0} {1}" "User Commands"
.nh
.ad l
.SH NAME
{0} \- {2}
.SH SYNOPSIS
\fB{0}\fR \fICOMMAND\fR [\fIoptions\fR] ...
.br
\fB{0}\fR [\fICOMMAND\fR] \fB\-\-help\fR
.br
\fB{0} \-\-version\fR
.SH EXAMPLES
{3}{4}{5})",
                     program.name, version, roff(program.summary), example_entries(program), sections.text(),
                     kClosingSections);
}

}  // namespace flashfuse
