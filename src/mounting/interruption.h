// Stopping on a signal, by unwinding. The signals stay blocked and are noticed only while waiting, so a mount
// or an unmount is never left half done.
#pragma once

#include <chrono>
#include <exception>
#include <optional>
#include <span>

namespace flashfuse {

class Interrupted : public std::exception {
 public:
  explicit Interrupted(int signal) : signal_(signal) {}
  int signal() const { return signal_; }
  const char* what() const noexcept override { return "interrupted by a signal"; }

 private:
  int signal_;
};

using Stopwatch = std::chrono::steady_clock;

// Call it once, before any thread or child is started.
void defer_signals();

// The position of a descriptor that can be read, or none at the deadline. Throws Interrupted.
std::optional<std::size_t> wait_readable(std::span<const int> descriptors,
                                         Stopwatch::time_point deadline = Stopwatch::time_point::max());

// For long work that never waits.
void throw_if_interrupted();

}  // namespace flashfuse
