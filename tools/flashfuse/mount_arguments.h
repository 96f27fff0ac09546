// The mount options and the drive options, as `mount` and `run` declare them.
#pragma once

#include "flashfuse/command.h"
#include "mounting/mount_request.h"

namespace flashfuse {

Options mount_arguments(MountRequest& target);

// --fs-type and --fs-options, which those include.
Options file_system_arguments(FileSystemChoice& target);
Option partition_option(std::optional<std::uint32_t>& target);
Option drop_cache_option(std::optional<Duration>& target);

}  // namespace flashfuse
