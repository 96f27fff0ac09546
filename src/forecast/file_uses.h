// Puts each request of a sample down to a file, or to the file system's own metadata.
#pragma once

#include "forecast/file_watch.h"
#include "forecast/sample.h"
#include "mounting/mount_table.h"

namespace flashfuse::forecast {

// Fills in the sample's `files`, and takes out the requests that a host would not repeat. `folder`
// is where the file system is mounted, as the sample left it.
void attribute_to_files(Sample& sample, std::uint32_t page_bytes, const MountedDrive& mount,
                        const std::filesystem::path& folder, const FileWatch& watch);

}  // namespace flashfuse::forecast
