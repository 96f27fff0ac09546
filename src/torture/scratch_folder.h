// A temporary folder for rigs and logs. It goes with all that is in it, even mounts that a killed process
// left.
#pragma once

#include <filesystem>
#include <functional>

#include "health/health_json.h"
#include "mounting/mount_table.h"

namespace flashfuse::torture {

// A new folder in TMPDIR. Other users can pass through it but not list it, so that a command may switch to
// one.
std::filesystem::path make_temporary_folder(std::string_view prefix);

class ScratchFolder {
 public:
  ScratchFolder() : path_(make_temporary_folder("flashfuse-torture")) {}
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() { remove(); }

  void remove() const;

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

// Unmounts the file systems on its disk and detaches its loop devices, even while they are in use.
void detach_from(const MountedDrive& mount);

// Runs `work` in a grandchild, with a scratch folder. The child between them only waits, then kills what is
// left and removes the folder. So nothing stays behind, whichever one process is killed.
Json run_guarded(const std::function<Json(const std::filesystem::path& scratch)>& work);

}  // namespace flashfuse::torture
