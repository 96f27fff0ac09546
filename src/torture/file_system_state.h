// What torture asks of a mounted file system as a whole. `root` is where it is mounted.
#pragma once

#include <cstdint>
#include <filesystem>

namespace flashfuse::torture {

// Commits the journal as the kernel's timer would: all metadata, but no file data that could still wait.
// Errors are ignored, because a trial's fault may have stopped the file system.
void commit_journal(const std::filesystem::path& root);

// Whether its metadata is meant to survive a power cut, through a journal or copy-on-write.
bool keeps_journal(const std::filesystem::path& root);

// A hash of the names, sizes and change times of all its files. Reading a file or commit_journal() leaves it
// as it is.
std::uint64_t digest_of_tree(const std::filesystem::path& root);

}  // namespace flashfuse::torture
