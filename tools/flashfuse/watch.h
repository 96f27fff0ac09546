// `status --watch`: a mounted drive's summary, with its present rates, once a second.
#pragma once

#include "health/health_json.h"
#include "mounting/mount_table.h"

namespace flashfuse {

// Redraws in place on a terminal, and otherwise prints one summary after another. Returns the last status
// once the drive is unmounted or the user interrupts. Keeps nothing open that would stop an unmount.
Json watch_status(const MountedDrive& mount);

}  // namespace flashfuse
