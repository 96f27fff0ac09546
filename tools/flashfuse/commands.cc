#include "flashfuse/commands.h"

namespace flashfuse {

Command flashfuse_command() {
  return {
      .name = "flashfuse",
      .summary = "A flash drive emulator with real bit errors that you can mount",
      .examples = {{"flashfuse mount my-drive mnt --fs files", "Create a drive, with ext4 on it at files/"},
                   {"flashfuse status mnt", "Show its health"},
                   {"flashfuse mount --help", "Read about one command"}},
      .subcommands =
          {
              // In the order of the help.
              create_command(),
              mount_command(),
              unmount_command(),
              run_command(),
              forecast_command(),
              torture_command(),
              status_command(),
              inject_command(),
              check_command(),
              clone_command(),
              replay_command(),
              compare_command(),
              generate_command(),
              uber_command(),
              settings_command(),
              manual_command(),
          },
  };
}

}  // namespace flashfuse
