// A nameless file that takes up a file system's free space while it lives.
#pragma once

#include <cstdint>
#include <filesystem>

#include "base/descriptor.h"

namespace flashfuse::torture {

class Ballast {
 public:
  // Leaves about `spared` bytes free in the file system at `root`.
  Ballast(const std::filesystem::path& root, std::uint64_t spared);

  // It allocates and never writes, which ext2 and ext3 do not allow.
  static bool is_possible(const std::filesystem::path& root);

 private:
  Descriptor file_;
};

}  // namespace flashfuse::torture
