// Polling for something that gives no sign when it is done.
#pragma once

#include <chrono>
#include <thread>

namespace flashfuse {

// False if `done` was still false when the time ran out.
template <class Condition>
bool wait_until(std::chrono::seconds timeout, Condition done) {
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  while (!done()) {
    if (std::chrono::steady_clock::now() >= deadline) {
      return false;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return true;
}

}  // namespace flashfuse
