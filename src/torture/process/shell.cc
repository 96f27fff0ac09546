// The shell runs under a keeper process, which the kernel makes the parent of all its orphans.
#include "torture/process/shell.h"

#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <fstream>
#include <sstream>

#include "mounting/process.h"
#include "torture/process/child.h"
#include "torture/process/interruption.h"

namespace flashfuse::torture {
namespace {

constexpr std::size_t kPrintedKept = 2048;

void kill_children() {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/proc", ignored)) {
    std::string status;  // PID (NAME) STATE PARENT ...
    std::ifstream file(entry.path() / "stat");
    pid_t process = 0;
    pid_t parent = 0;
    char state = 0;
    if (std::getline(file >> process, status, '\0') &&
        std::istringstream(status.substr(status.rfind(')') + 1)) >> state >> parent && parent == ::getpid()) {
      ::kill(process, SIGKILL);
    }
  }
}

class Keeper {
 public:
  Keeper() { ::prctl(PR_SET_CHILD_SUBREAPER, 1); }
  Keeper(const Keeper&) = delete;
  Keeper& operator=(const Keeper&) = delete;

  // Each death hands us the next generation.
  ~Keeper() {
    for (pid_t reaped = 0; (reaped = ::waitpid(-1, nullptr, WNOHANG)) >= 0;) {
      if (reaped == 0) {
        kill_children();
        ::usleep(1000);
      }
    }
  }
};

[[noreturn]] void become_shell(const ShellCommand& command, const Descriptor& printed) {
  constexpr int kCannotRun = 126;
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
  const Keeper keeper;
  const Pipe pipe;
  const pid_t shell = ::fork();
  if (shell == 0) {
    become_shell(command, pipe.writing);
  }
  const Descriptor ended(shell < 0 ? -1 : static_cast<int>(::syscall(SYS_pidfd_open, shell, 0)));
  if (!ended.is_open()) {
    throw system_failure("cannot start a shell");
  }
  const auto deadline = command.timeout ? Stopwatch::now() + *command.timeout : Stopwatch::time_point::max();
  std::string printed;
  while (true) {
    // An orphan that has ended must vanish: `pg_ctl stop` and its like wait for that.
    for (siginfo_t orphan{}; ::waitid(P_ALL, 0, &orphan, WEXITED | WNOHANG | WNOWAIT) == 0 &&
                             orphan.si_pid != 0 && orphan.si_pid != shell;
         orphan = {}) {
      wait_for_child(orphan.si_pid);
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
