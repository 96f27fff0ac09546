// Ending a mount from outside its process.
#pragma once

#include "mounting/file_system.h"
#include "mounting/mount_table.h"

namespace flashfuse {

// Returns once the store is closed, and throws if the mount ended with an error. A live mount that is in use
// is refused, with its users named and nothing changed; or is shut down cleanly under them, if `when_busy`
// says so. A dead one is cleared with all that is built on it, in use or not.
void unmount_drive(const MountedDrive& mount, WhenBusy when_busy = WhenBusy::fail);

}  // namespace flashfuse
