// Preconditions. A broken one ends the process before it can commit anything, so a stored drive stays whole.
#pragma once

#include <cstdio>
#include <cstdlib>

namespace flashfuse {

// Every test sets this variable.
inline const bool kAssertAll = std::getenv("FLASHFUSE_ASSERT_ALL") != nullptr;

[[noreturn, gnu::cold, gnu::noinline]] inline void assertion_failed(const char* condition,
                                                                    const char* where) {
  std::fprintf(stderr, "flashfuse: internal error in %s: %s is false\n", where, condition);
  std::abort();
}

}  // namespace flashfuse

#define FLASHFUSE_ASSERT(condition) \
  ((condition) ? void() : ::flashfuse::assertion_failed(#condition, __func__))

// For a check that would slow a replay down.
#define FLASHFUSE_SLOW_ASSERT(condition) (::flashfuse::kAssertAll ? FLASHFUSE_ASSERT(condition) : void())
