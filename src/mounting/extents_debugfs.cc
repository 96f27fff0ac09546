#include <fmt/format.h>

#include <cinttypes>
#include <cstdio>

#include "base/text.h"
#include "mounting/extent_sources.h"
#include "mounting/process.h"

namespace flashfuse {
namespace {

// Inside quotes, debugfs takes two quotes for one, and everything else as it is.
std::string debugfs_word(const std::filesystem::path& path) {
  std::string word = "\"/";
  for (const char letter : path.native()) {
    word.append(letter == '"' ? 2 : 1, letter);
  }
  return word + '"';
}

// Lines such as "(0-3):100-103, (ETB0):99, (4):200, (5-9[u]):201-205". Only the first and third hold data.
void parse_block_list(std::string_view line, ByteOffset start, std::uint64_t block_bytes,
                      std::vector<FileExtent>& extents) {
  for (const std::string_view entry : split(line, ',')) {
    const std::string text(trim(entry));
    std::uint64_t first = 0;
    std::uint64_t last = 0;
    std::uint64_t block = 0;
    if (std::sscanf(text.c_str(), "(%" SCNu64 "):%" SCNu64, &first, &block) == 2) {
      last = first;
    } else if (std::sscanf(text.c_str(), "(%" SCNu64 "-%" SCNu64 "):%" SCNu64, &first, &last, &block) != 3) {
      continue;
    }
    const std::uint64_t length = (last - first + 1) * block_bytes;
    extents.push_back({{ByteOffset{first * block_bytes}, length}, {start + block * block_bytes, length}});
  }
}

}  // namespace

std::vector<FileExtent> debugfs_extents(const MountedDrive& mount, ByteOffset start,
                                        const std::filesystem::path& path, std::uint64_t block_bytes) {
  const ToolResult answer =
      try_tool({"debugfs", "-c", "-R", "stat " + debugfs_word(path), mount.disk_from(start)});
  if (!answer.output.starts_with("Inode:")) {
    throw Failure("debugfs cannot find {} on the disk: {}", path.string(), answer.errors);
  }
  std::vector<FileExtent> extents;
  bool in_list = false;
  for (const std::string_view line : split(answer.output, '\n')) {
    if (in_list) {
      parse_block_list(line, start, block_bytes, extents);
    } else if (line.starts_with("Size of inline data")) {
      extents.push_back({.in_file = kWholeFile, .form = FileExtent::Form::in_metadata});
    }
    in_list = in_list || line == "EXTENTS:" || line == "BLOCKS:";
  }
  return extents;
}

}  // namespace flashfuse
