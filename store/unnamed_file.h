// Room on a disk that is given back when its descriptor closes, however the process ends.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <string>

#include "base/descriptor.h"

namespace flashfuse {

// Not open on failure, with the cause in errno. Not every file system has O_TMPFILE.
inline Descriptor unnamed_file_in(const std::filesystem::path& folder) {
  std::string name = folder / "incoming-XXXXXX";
  Descriptor file(::mkostemp(name.data(), O_CLOEXEC));
  if (file.is_open()) {
    ::unlink(name.c_str());
  }
  return file;
}

}  // namespace flashfuse
