// A temporary folder for rigs and logs. It goes with all that is in it, even mounts that a killed process
// left.
#pragma once

#include <filesystem>

namespace flashfuse::torture {

// A new folder in TMPDIR. Other users can pass through it but not list it, so that a command may switch to
// one.
std::filesystem::path make_temporary_folder(std::string_view prefix);

class ScratchFolder {
 public:
  ScratchFolder() : path_(make_temporary_folder("flashfuse-torture")) {}
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace flashfuse::torture
