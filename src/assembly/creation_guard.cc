#include "assembly/creation_guard.h"

#include <unistd.h>

#include <algorithm>

namespace flashfuse {

CreationGuard::~CreationGuard() {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(drive_, ignored)) {
    ::unlink(entry.path().c_str());
  }
  std::for_each(folders_.rbegin(), folders_.rend(), [](const auto& folder) { ::rmdir(folder.c_str()); });
}

void CreationGuard::make_folder(const std::filesystem::path& folder) {
  if (folder.empty() || std::filesystem::exists(folder)) {
    return;
  }
  make_folder(folder.parent_path());
  std::error_code error;
  std::filesystem::create_directory(folder, error);
  if (error) {
    throw Failure("cannot create the directory {}: {}", folder.string(), error.message());
  }
  folders_.push_back(folder);
}

DriveFolder CreationGuard::open_or_create(const std::filesystem::path& folder, const DriveOptions& options) {
  make_folder(folder);
  const bool was_vacant = RocksStore::is_vacant(folder);
  DriveFolder drive = DriveFolder::open_or_create(folder, options);
  drive_ = was_vacant ? folder : "";
  return drive;
}

void CreationGuard::keep() {
  drive_.clear();
  folders_.clear();
}

}  // namespace flashfuse
