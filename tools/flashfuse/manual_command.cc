#include <fmt/format.h>

#include <memory>

#include "flashfuse/commands.h"
#include "flashfuse/manual/completion.h"
#include "flashfuse/manual/man_page.h"

namespace flashfuse {

Command manual_command() {
  auto for_bash = std::make_shared<bool>(false);
  return {.name = "manual",
          .summary = "Print the manual page, or completion for bash",
          .details = "Installing puts both in place. This is for a program that is not installed.",
          .options = {flag("--bash-completion", "Print a script for bash to source", *for_bash)},
          .examples = {{"flashfuse manual | man -l -", "Read the manual"},
                       {"source <(flashfuse manual --bash-completion)", "Complete commands in this shell"}},
          .run = [for_bash] {
            const Command program = flashfuse_command();
            fmt::print("{}", *for_bash ? bash_completion(program) : man_page(program, FLASHFUSE_VERSION));
            return kExitDone;
          }};
}

}  // namespace flashfuse
