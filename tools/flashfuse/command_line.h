// Runs what the user typed, given the description of the commands.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "flashfuse/command.h"

namespace flashfuse {

// `words` leaves out the program's name. Returns the chosen command's exit status, or 0 after printing the
// help or the version. Bad usage is an InputError.
int run_command_line(const Command& program, std::string_view version, std::vector<std::string> words);

}  // namespace flashfuse
