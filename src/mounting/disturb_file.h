// `inject disturb --file`: finds the flash under a file, and has it read.
#pragma once

#include <cstdint>
#include <filesystem>

#include "mounting/drive_access.h"

namespace flashfuse {

// Each flash block that holds part of the file takes `reads` reads of one page, and the file leaves the page
// cache. Whatever else is in those blocks suffers too. Returns the number of blocks.
std::size_t disturb_file(DriveAccess& drive, const std::filesystem::path& file, std::uint64_t reads);

}  // namespace flashfuse
