// Looks at a stopped thread through /proc. It may be killed at any time, so whatever cannot be read is empty.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <cstring>
#include <filesystem>
#include <optional>
#include <string>

namespace flashfuse::torture {

class Tracee {
 public:
  explicit Tracee(pid_t thread) : thread_(thread) {}

  // Paths by which we reach its open file, and what it means by `path`, relative to a descriptor or AT_FDCWD.
  std::filesystem::path open_file(int descriptor) const;
  std::filesystem::path named_file(int folder, const std::string& path) const;

  std::string bytes_at(std::uint64_t address, std::uint64_t length) const;
  std::string text_at(std::uint64_t address) const;

  template <class Plain>
  Plain value_at(std::uint64_t address) const {
    Plain value{};
    const std::string bytes = bytes_at(address, sizeof value);
    std::memcpy(&value, bytes.data(), bytes.size());
    return value;
  }

  struct OpenState {
    std::uint64_t position = 0;
    int flags = 0;
  };
  OpenState open_state(int descriptor) const;

  // The file that is mapped at the address, and where in it the address lies.
  struct Mapped {
    std::filesystem::path file;
    std::uint64_t offset = 0;
  };
  std::optional<Mapped> mapped_at(std::uint64_t address) const;

  pid_t process() const;
  std::string name() const;

 private:
  std::string entry(std::string_view name) const;

  pid_t thread_;
};

}  // namespace flashfuse::torture
