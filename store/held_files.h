// The database files of one folder, on their way to another. A table is linked there if it can be. Any other
// file is held open, so that its owner may remove it, and is copied later. Calls throw a Failure.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <map>
#include <set>
#include <string>

#include "store/store_folder.h"

namespace flashfuse {

// It names the manifest.
inline constexpr const char* kCurrentFile = "CURRENT";

class HeldFiles {
 public:
  HeldFiles(std::filesystem::path from, const StoreFolder& to)
      : from_(std::move(from)), folder_(to), to_(to.path()) {}

  // Holds what the folder has now, with the manifest and the logs as far as they are written.
  // Tables stay held from earlier calls, so that each call is quicker than the last.
  void take(const std::string& manifest);

  // Makes all of them durable.
  void copy_unlinked() const;

  // Removes the others. One that was still being written must not stay linked: the clone could come to use
  // its name, and write to it.
  void keep_tables(const std::set<std::string>& names);

 private:
  struct File {
    Descriptor source;  // not open if it was linked
    off_t most_bytes = 0;
    off_t zeros_after = 0;
  };

  void take_file(const std::string& name);
  void drop_if(const std::function<bool(const std::string&)>& is_unwanted);

  std::filesystem::path from_;
  const StoreFolder& folder_;
  std::filesystem::path to_;
  std::string manifest_;
  std::map<std::string, File> files_;
};

}  // namespace flashfuse
