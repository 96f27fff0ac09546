// The temporary folder of `run`, which holds its drive and its two mount points.
// It is locked while its owner lives, so one that a killed owner left can be recognised and removed.
#pragma once

#include <filesystem>

#include "base/descriptor.h"

namespace flashfuse {

class RunFolder {
 public:
  // Makes it under TMPDIR, after removing the abandoned ones there. If it is `shared`, other users can reach
  // the mount points, but never the drive's own files.
  explicit RunFolder(bool shared);
  RunFolder(const RunFolder&) = delete;
  RunFolder& operator=(const RunFolder&) = delete;
  ~RunFolder();

  std::filesystem::path drive() const { return root_ / "drive"; }
  std::filesystem::path mount_point() const { return root_ / "mount"; }
  std::filesystem::path capture() const { return root_ / "capture"; }
  std::filesystem::path files() const { return root_ / "files"; }

  // Of this user's folders beside this one, those whose owner and mount are both gone. In a forked child that
  // has closed its descriptors, that may be this very folder.
  void remove_abandoned() const;

 private:
  std::filesystem::path parent_;
  std::filesystem::path root_;
  Descriptor lock_;
};

}  // namespace flashfuse
