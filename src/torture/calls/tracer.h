// Follows chosen system calls of a process and of all its threads and descendants.
//
// A seccomp filter stops them at those calls only, and ptrace reports the stops, so static programs and Go's
// are seen like any other. The filter cannot be removed, so when the tracer ends, they are all killed.
#pragma once

#include <sys/types.h>

#include <array>
#include <cstdint>
#include <span>

namespace flashfuse::torture {

// A call to stop at, if the masked argument has this value.
struct Trap {
  int number = 0;
  unsigned argument = 0;
  std::uint64_t mask = 0;
  std::uint64_t value = 0;
};

struct SystemCall {
  pid_t thread = 0;
  int number = 0;
  std::array<std::uint64_t, 6> arguments{};
  bool is_foreign = false;  // of another architecture, such as a 32-bit program's; all of these stop
};

// The thread stays stopped while it is asked about.
class CallWatcher {
 public:
  virtual ~CallWatcher() = default;

  // True to be told of its return as well.
  virtual bool on_entry(const SystemCall& call) = 0;
  virtual void on_return(pid_t thread, std::int64_t result) = 0;

  // It has ended, or runs another program.
  virtual void forget(pid_t thread) = 0;
};

// As fork(). Either process throws a Failure if the system forbids tracing; the child has then run nothing.
pid_t fork_traced(std::span<const Trap> traps);

// Until that child ends. Returns its exit status, or 128 plus the signal that ended it.
int follow_calls(pid_t child, CallWatcher& watcher);

}  // namespace flashfuse::torture
