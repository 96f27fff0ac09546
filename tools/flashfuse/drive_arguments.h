// The drive options, which every command that makes or opens a drive declares in the same way.
#pragma once

#include "flashfuse/command.h"

namespace flashfuse {

struct DriveOptions;

Options drive_arguments(DriveOptions& target);

}  // namespace flashfuse
