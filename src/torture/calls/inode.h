// Tells files apart, from one mount to the next.
#pragma once

#include <cstdint>
#include <filesystem>

namespace flashfuse::torture {

// Unlike an inode number, a new file does not get that of a deleted one.
enum class Inode : std::uint64_t { none = 0 };

enum class Links : std::uint8_t { follow, keep };

// It does not open the file.
Inode inode_of(const std::filesystem::path& path, Links links);

}  // namespace flashfuse::torture
