#include "torture/calls/tracer.h"

#include <seccomp.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

#include <csignal>
#include <memory>

#include "base/descriptor.h"

namespace flashfuse::torture {
namespace {

void load_filter(std::span<const Trap> traps) {
  const std::unique_ptr<void, decltype(&::seccomp_release)> filter(::seccomp_init(SCMP_ACT_ALLOW),
                                                                   ::seccomp_release);
  int error = ::seccomp_attr_set(filter.get(), SCMP_FLTATR_ACT_BADARCH, SCMP_ACT_TRACE(0));
  for (const Trap& trap : traps) {
    const scmp_arg_cmp condition{trap.argument, SCMP_CMP_MASKED_EQ, trap.mask, trap.value};
    error = error != 0 ? error
                       : ::seccomp_rule_add_array(filter.get(), SCMP_ACT_TRACE(0), trap.number,
                                                  trap.mask != 0 ? 1 : 0, &condition);
  }
  // Without CAP_SYS_ADMIN the kernel takes a filter only from a process that gives up set-user-ID programs.
  ::seccomp_attr_set(filter.get(), SCMP_FLTATR_CTL_NNP, 0);
  if (error == 0 && ::seccomp_load(filter.get()) != 0) {
    ::seccomp_attr_set(filter.get(), SCMP_FLTATR_CTL_NNP, 1);
    error = ::seccomp_load(filter.get());
  }
  if (error != 0) {
    errno = -error;
    throw system_failure("seccomp is not available");
  }
}

// How to let the thread go on.
__ptrace_request report_call(pid_t thread, CallWatcher& watcher) {
  __ptrace_syscall_info info{};
  if (::ptrace(PTRACE_GET_SYSCALL_INFO, thread, sizeof info, &info) < 0 && errno != ESRCH) {
    throw system_failure("ptrace cannot describe a call, as it does from Linux 5.3");
  }
  if (info.op == PTRACE_SYSCALL_INFO_EXIT) {
    watcher.on_return(thread, info.exit.rval);
  }
  if (info.op != PTRACE_SYSCALL_INFO_SECCOMP) {
    return PTRACE_CONT;
  }
  const SystemCall call{thread, static_cast<int>(info.seccomp.nr), std::to_array(info.seccomp.args),
                        info.arch != ::seccomp_arch_native()};
  return watcher.on_entry(call) ? PTRACE_SYSCALL : PTRACE_CONT;
}

// Each ptrace here may fail, because the thread can be killed meanwhile. Its end is then the next report.
void resume_thread(pid_t thread, int status, CallWatcher& watcher) {
  constexpr int kCallStop = SIGTRAP | 0x80;
  const int signal = WSTOPSIG(status);
  const int event = status >> 16;
  if (signal == kCallStop || event == PTRACE_EVENT_SECCOMP) {
    ::ptrace(report_call(thread, watcher), thread, 0L, 0L);
  } else if (event == PTRACE_EVENT_STOP && signal != SIGTRAP) {
    ::ptrace(PTRACE_LISTEN, thread, 0L, 0L);  // job control: it stays stopped until SIGCONT
  } else {
    if (event == PTRACE_EVENT_EXEC) {
      watcher.forget(thread);
    }
    ::ptrace(PTRACE_CONT, thread, 0L, long{event == 0 ? signal : 0});
  }
}

}  // namespace

pid_t fork_traced(std::span<const Trap> traps) {
  std::array<int, 2> ends{};
  const pid_t child = ::pipe2(ends.data(), O_CLOEXEC) == 0 ? ::fork() : -1;
  if (child < 0) {
    throw system_failure("cannot start a process");
  }
  const Descriptor reading(ends[0]);
  Descriptor writing(ends[1]);
  char go = 0;
  if (child == 0) {
    writing = {};
    if (TEMP_FAILURE_RETRY(::read(reading.number(), &go, 1)) != 1) {
      ::_exit(1);
    }
    load_filter(traps);
    return 0;
  }
  constexpr long kOptions = PTRACE_O_TRACESECCOMP | PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACEFORK |
                            PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC |
                            PTRACE_O_EXITKILL;
  if (::ptrace(PTRACE_SEIZE, child, 0L, kOptions) != 0 || ::write(writing.number(), &go, 1) != 1) {
    throw system_failure("ptrace is not available, or torture is itself being traced");
  }
  return child;
}

int follow_calls(pid_t child, CallWatcher& watcher) {
  while (true) {
    int status = 0;
    const auto thread = static_cast<pid_t>(TEMP_FAILURE_RETRY(::waitpid(-1, &status, __WALL)));
    if (thread < 0) {
      throw system_failure("cannot wait for the workload");
    }
    if (WIFSTOPPED(status)) {
      resume_thread(thread, status, watcher);
      continue;
    }
    watcher.forget(thread);
    if (thread == child) {
      return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    }
  }
}

}  // namespace flashfuse::torture
