// RocksDB writes a table before its manifest names it, and removes a file only after the manifest has let go
// of it. The manifest and the logs are written in order. So whatever the folder holds while the manifest
// stands still is a state that a crash could have left. This takes hold of the files, and tries again if the
// manifest moved.
#include "store/clone.h"

#include <chrono>
#include <fstream>
#include <string>

#include "store/committed_state.h"
#include "store/held_files.h"

namespace flashfuse {
namespace {

constexpr std::chrono::seconds kCloneTimeout{60};

struct ManifestPosition {
  std::string name;
  std::uintmax_t bytes = 0;

  bool operator==(const ManifestPosition&) const = default;
};

ManifestPosition manifest_position(const std::filesystem::path& folder) {
  ManifestPosition position;
  std::ifstream(folder / kCurrentFile) >> position.name;
  position.name = std::filesystem::path(position.name).filename();
  std::error_code missing;
  position.bytes = std::filesystem::file_size(folder / position.name, missing);
  if (position.name.empty()) {
    throw StoreError("the store is damaged: '{}' is missing or unreadable", (folder / kCurrentFile).string());
  }
  return position;
}

}  // namespace

void clone_store(const std::filesystem::path& from, const std::filesystem::path& to) {
  StoreFolder::require_drive(from);
  StoreFolder clone(to, StoreAccess::create);
  const std::uint64_t last_commit = StoreFolder::last_commit(from);

  HeldFiles files(from, clone);
  const auto deadline = std::chrono::steady_clock::now() + kCloneTimeout;
  for (ManifestPosition before, after = manifest_position(from); before != after;
       after = manifest_position(from)) {
    if (std::chrono::steady_clock::now() > deadline) {
      throw Failure("the drive '{}' changes too fast to be cloned; pause its writes", from.string());
    }
    before = after;
    files.take(before.name);
  }
  files.copy_unlinked();
  clone.set_last_commit(last_commit);

  // Opening it shows any damage, and which tables it uses.
  files.keep_tables(CommittedState(clone, StoreAccess::read_only, nullptr).database().table_files());
  clone.publish();
}

}  // namespace flashfuse
