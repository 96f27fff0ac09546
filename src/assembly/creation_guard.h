// Removes the folders and the drive that a command made, unless the command gets as far as `keep`.
#pragma once

#include <filesystem>
#include <vector>

#include "assembly/drive_folder.h"

namespace flashfuse {

// A DriveFolder that it returned must be destroyed before it is.
class CreationGuard {
 public:
  CreationGuard() = default;
  CreationGuard(const CreationGuard&) = delete;
  CreationGuard& operator=(const CreationGuard&) = delete;
  ~CreationGuard();

  // With its parents, as far as they are missing.
  void make_folder(const std::filesystem::path& folder);

  // As DriveFolder's.
  DriveFolder open_or_create(const std::filesystem::path& folder, const DriveOptions& options);

  bool made_a_drive() const { return !drive_.empty(); }
  void keep();

 private:
  std::filesystem::path drive_;
  std::vector<std::filesystem::path> folders_;
};

}  // namespace flashfuse
