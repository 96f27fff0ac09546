// The file systems that can be made on a blank disk.
#pragma once

#include <filesystem>
#include <string_view>

namespace flashfuse {

inline bool is_ext(std::string_view type) { return type == "ext2" || type == "ext3" || type == "ext4"; }

// The disk must be blank. Throws an InputError for a type that only the user can make.
void make_file_system(const std::filesystem::path& disk, std::string_view type);

}  // namespace flashfuse
