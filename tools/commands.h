// The subcommands of `flashfuse`. Each is in a file named NAME_command.cc.
#pragma once

#include "tools/command.h"

namespace flashfuse {

// The whole program, with all of the commands below.
Command flashfuse_command();

Command generate_command();
Command uber_command();

}  // namespace flashfuse
