// The shell runs under a keeper process, which the kernel makes the parent of all its orphans.
#include "torture/process/shell.h"

#include <spdlog/spdlog.h>
#include <sys/syscall.h>

#include <array>
#include <csignal>

#include "mounting/interruption.h"
#include "mounting/process.h"
#include "torture/process/child.h"
#include "torture/process/orphans.h"

namespace flashfuse::torture {
namespace {

constexpr std::size_t kPrintedKept = 2048;

[[noreturn]] void become_shell(const ShellCommand& command, const Descriptor& printed) {
  constexpr int kCannotRun = 126;
  if (command.first) {
    command.first();
  }
  ::setsid();  // so that `kill 0` spares the keeper
  const Descriptor nothing("/dev/null", O_RDONLY);
  ::dup2(nothing.number(), STDIN_FILENO);
  ::dup2((command.output != nullptr ? *command.output : printed).number(), STDOUT_FILENO);
  ::dup2(printed.number(), STDERR_FILENO);
  for (const auto& [name, value] : command.environment) {
    ::setenv(name.c_str(), value.c_str(), 1);
  }
  ::setenv("PWD", command.folder.c_str(), 1);
  sigset_t none;
  ::sigemptyset(&none);
  ::sigprocmask(SIG_SETMASK, &none, nullptr);
  if (::chdir(command.folder.c_str()) == 0) {
    ::execl("/bin/sh", "sh", "-c", command.text.c_str(), nullptr);
  }
  std::perror("cannot start a shell in the file system");
  ::_exit(kCannotRun);
}

void take_printed(const Descriptor& pipe, std::string& printed) {
  std::string part(1 << 16, '\0');  // all that a pipe holds
  printed.append(part, 0, std::max<ssize_t>(::read(pipe.number(), part.data(), part.size()), 0));
  printed.erase(0, printed.size() - std::min(printed.size(), kPrintedKept));
}

Json keep_shell(const ShellCommand& command) {
  const OrphanKeeper keeper;
  const Pipe pipe;
  const pid_t shell = ::fork();
  if (shell == 0) {
    become_shell(command, pipe.writing);
  }
  const Descriptor ended(shell < 0 ? -1 : static_cast<int>(::syscall(SYS_pidfd_open, shell, 0)));
  if (!ended.is_open()) {
    throw system_failure("cannot start a shell");
  }
  const auto start = Stopwatch::now();
  const auto deadline = command.timeout ? start + *command.timeout : Stopwatch::time_point::max();
  std::chrono::seconds next_notice(5);
  std::string printed;
  while (true) {
    OrphanKeeper::reap_all_but(shell);
    if (!command.name.empty() && Stopwatch::now() - start >= next_notice) {
      spdlog::info("{} is still running after {} s{}", command.name, next_notice.count(),
                   command.timeout ? "" : "; --workload-timeout sets a limit");
      next_notice += std::min<std::chrono::seconds>(next_notice, std::chrono::minutes(5));
    }
    const auto next_look = std::min(deadline, Stopwatch::now() + std::chrono::milliseconds(20));
    const std::optional<std::size_t> ready =
        wait_readable(std::array{ended.number(), pipe.reading.number()}, next_look);
    take_printed(pipe.reading, printed);
    if (ready == 0U) {
      return {{"printed", printed}, {"status", wait_for_child(shell)}};
    }
    if (Stopwatch::now() >= deadline) {
      return {{"printed", printed}};
    }
  }
}

}  // namespace

std::string Ending::describe() const { return status ? fmt::format("exited {}", *status) : "timed out"; }

Ending run_shell(const ShellCommand& command) {
  const Json ending = in_child([&] { return keep_shell(command); });
  return {ending.contains("status") ? std::optional(ending.at("status").get<int>()) : std::nullopt,
          ending.at("printed").get<std::string>()};
}

}  // namespace flashfuse::torture
