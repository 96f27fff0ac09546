#include <spdlog/cfg/env.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <cstdio>
#include <exception>
#include <system_error>

#include "base/error.h"
#include "flashfuse/command_line.h"
#include "flashfuse/commands.h"
#include "store/out_of_memory.h"

namespace {

void log_to_standard_error() {
  spdlog::set_default_logger(spdlog::stderr_color_mt("flashfuse"));
  spdlog::set_pattern("%n: %^%l%$: %v");
  spdlog::cfg::load_env_levels();
}

}  // namespace

int main(int argc, char** argv) {
  using namespace flashfuse;
  handle_out_of_memory();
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
  } catch (const std::system_error& error) {
    const bool lacks_thread = error.code() == std::errc::resource_unavailable_try_again;
    spdlog::error("{}{}", lacks_thread ? "out of memory, or at the limit on threads: " : "", error.what());
    return kExitFailed;
  } catch (const std::exception& error) {
    spdlog::error("{}", error.what());
    return kExitFailed;
  }
}
