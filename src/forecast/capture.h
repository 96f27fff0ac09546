// Cuts the sample out of a mount's recording, between two marks.
#pragma once

#include <filesystem>

#include "forecast/sample.h"
#include "mounting/mount_table.h"

namespace flashfuse::forecast {

// Makes a request that no file system would: a read of the disk's last byte.
void mark_recording(const MountedDrive& mount);

// The requests between the last two marks. With `to_the_end`, also those after them, as if they had come
// at the second mark. The queue depth is the one that the application kept to.
Sample sample_of_capture(const std::filesystem::path& file, std::uint64_t capacity, bool to_the_end);

}  // namespace flashfuse::forecast
