// A file in TMPDIR that has no name, so that nothing is left behind. Reads may come from any thread.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>

#include "base/descriptor.h"

namespace flashfuse::trace {

class TemporaryFile {
 public:
  // `contents` is for the Failure that the other calls throw. The first `append` makes the file.
  explicit TemporaryFile(std::string contents) : contents_(std::move(contents)) {}

  std::uint64_t size() const { return size_; }
  void append(std::span<const std::byte> bytes);
  void read(std::uint64_t offset, std::span<std::byte> bytes) const;

 private:
  [[noreturn]] void fail() const;

  std::string contents_;
  Descriptor file_;
  std::uint64_t size_ = 0;
};

}  // namespace flashfuse::trace
