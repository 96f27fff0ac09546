// The two ways in which a command fails. Each message names the cause, for the user to read.
#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <utility>

namespace flashfuse {

// The work could not be done: exit status 1.
class Failure : public std::runtime_error {
 public:
  template <class... Args>
  explicit Failure(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

// Bad usage or input: exit status 2.
class InputError : public Failure {
 public:
  using Failure::Failure;
};

// The store is damaged, or the host's disk refuses it. Never a modelled flash error.
class StoreError : public Failure {
 public:
  using Failure::Failure;
};

}  // namespace flashfuse
