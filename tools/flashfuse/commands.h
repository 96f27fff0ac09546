// The subcommands of `flashfuse`. Each is in a file named NAME_command.cc.
#pragma once

#include "flashfuse/command.h"

namespace flashfuse {

// The whole program, with all of the commands below.
Command flashfuse_command();

Command create_command();
Command mount_command();
Command unmount_command();
Command run_command();
Command forecast_command();
Command torture_command();
Command status_command();
Command inject_command();
Command check_command();
Command clone_command();
Command replay_command();
Command compare_command();
Command generate_command();
Command uber_command();
Command settings_command();
Command manual_command();

}  // namespace flashfuse
