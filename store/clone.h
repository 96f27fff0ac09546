// Copies a drive folder, even while another process writes to it. That process is neither told nor delayed.
#pragma once

#include <filesystem>

namespace flashfuse {

// `to` becomes a drive that holds one commit of `from`, no older than the last that was done at the call.
// Table files never change, so the two share them by hard links where the file system can.
// Durable on return. Throws as RocksStore::open does for `from` and as `create` does for `to`, and then
// leaves nothing behind.
void clone_store(const std::filesystem::path& from, const std::filesystem::path& to);

}  // namespace flashfuse
