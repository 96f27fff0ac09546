// The trace options and the drive options, as `replay` and `compare` declare them.
#pragma once

#include "flashfuse/command.h"
#include "replay/replay_request.h"

namespace flashfuse {

// Without the TRACE argument.
Options replay_arguments(ReplayRequest& request);

}  // namespace flashfuse
