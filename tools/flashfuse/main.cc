#include <spdlog/cfg/env.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <cstdio>
#include <exception>

#include "base/error.h"
#include "flashfuse/command_line.h"
#include "flashfuse/commands.h"

namespace {

void log_to_standard_error() {
  spdlog::set_default_logger(spdlog::stderr_color_mt("flashfuse"));
  spdlog::set_pattern("%n: %^%l%$: %v");
  spdlog::cfg::load_env_levels();
}

}  // namespace

int main(int argc, char** argv) {
  using namespace flashfuse;
  try {
    log_to_standard_error();
    const int status = run_command_line(flashfuse_command(), FLASHFUSE_VERSION, {argv + 1, argv + argc});
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw Failure("cannot write to standard output");
    }
    return status;
  } catch (const InputError& error) {
    spdlog::error("{}", error.what());
    return kExitBadInput;
  } catch (const std::exception& error) {
    spdlog::error("{}", error.what());
    return kExitFailed;
  }
}
