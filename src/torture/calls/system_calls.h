// The system calls that change files or make them durable, and where each has its arguments.
#pragma once

#include <string_view>
#include <vector>

#include "torture/calls/call.h"
#include "torture/calls/tracer.h"

namespace flashfuse::torture {

inline constexpr int kNoArgument = -1;

// The arguments that name a file: a descriptor, a path, or a path relative to a descriptor.
struct FileArguments {
  int descriptor = kNoArgument;
  int path = kNoArgument;
};

enum class CallForm : std::uint8_t {
  plain,
  buffer,  // `extra` is the offset
  vector,  // likewise
  copy,    // from the descriptor `from`, which a pointer to its offset follows; `extra` points to the offset
  clone,   // of all of `from`
  open,    // `extra` is the flags
  open_how,  // `extra` points to them
  rename,    // `extra` is the flags
  symlink,
  allocate,
  map,
  sync_mapped,
  queued,  // the requests lie in memory
  trace,
};

struct KnownCall {
  std::string_view name;
  Effect effect{};
  CallForm form{};
  FileArguments file;
  FileArguments from;
  int extra = kNoArgument;
};

std::vector<Trap> file_call_traps();

// Null for any other call.
const KnownCall* find_known_call(int number);

}  // namespace flashfuse::torture
