// Starts loading memory that will be needed soon.
#pragma once

namespace flashfuse {

inline void prefetch_memory(const void* address) {
  __builtin_prefetch(address);
  // g++ sees no effect in a function that only prefetches, and drops the calls to it.
  asm volatile("");
}

}  // namespace flashfuse
