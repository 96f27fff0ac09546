// For the layers that call the operating system: an owned file descriptor, and its errors as Failures.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <string>
#include <system_error>
#include <utility>

#include "base/error.h"

namespace flashfuse {

// The message, then what errno says.
template <class... Args>
Failure system_failure(fmt::format_string<Args...> format, Args&&... args) {
  const std::string cause = std::generic_category().message(errno);
  return Failure("{}: {}", fmt::format(format, std::forward<Args>(args)...), cause);
}

class Descriptor {
 public:
  Descriptor() = default;
  // Takes the result of a system call; a negative one is not open.
  explicit Descriptor(int number) : number_(number) {}
  // No child program inherits it. Leaves the cause in errno when it fails.
  Descriptor(const std::filesystem::path& path, int flags)
      : number_(::open(path.c_str(), flags | O_CLOEXEC, 0644)) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (is_open()) {
      ::close(number_);
    }
  }

  bool is_open() const { return number_ >= 0; }
  int number() const { return number_; }

  std::string read_to_end() const {
    std::string text;
    std::string part(1 << 16, '\0');
    while (const ssize_t got = TEMP_FAILURE_RETRY(::read(number_, part.data(), part.size()))) {
      if (got < 0) {
        throw system_failure("cannot read");
      }
      text.append(part, 0, got);
    }
    return text;
  }

 private:
  int number_ = -1;
};

}  // namespace flashfuse
