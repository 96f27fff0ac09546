// Where a call came from, through libdw. Stacks are taken while tracing; symbols are read only for a failure.
#pragma once

#include <sys/types.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "torture/calls/call.h"

struct Dwfl;
struct Dwfl_Module;

namespace flashfuse::torture {

using DwflSession = std::unique_ptr<Dwfl, void (*)(Dwfl*)>;

class Unwinder {
 public:
  // The innermost frames of a thread that we have stopped, as far as they can be found.
  std::vector<Frame> stack_of(pid_t process, pid_t thread);

  void forget(pid_t process) { processes_.erase(process); }

 private:
  struct Process {
    DwflSession session;
    std::uint64_t stacks = 0;
  };
  std::map<pid_t, Process> processes_;
};

struct SourceLine {
  std::string function;
  std::string file;  // empty without debug information
  int line = 0;
};

class Symbols {
 public:
  // The application's own innermost functions: not those of the C, C++ or Go libraries.
  std::vector<SourceLine> source_of(const std::vector<Frame>& stack);

  // Whether a stream of C or C++ made the call, to empty its buffer.
  bool is_buffered(const std::vector<Frame>& stack);

 private:
  std::vector<SourceLine> lines_at(const Frame& frame);

  struct Module {
    DwflSession session;
    Dwfl_Module* module = nullptr;  // null if the file is gone
  };
  std::map<std::string, Module> modules_;
};

}  // namespace flashfuse::torture
