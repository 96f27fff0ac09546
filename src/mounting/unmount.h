// Ending a mount from outside its process.
#pragma once

#include "mounting/mount_table.h"

namespace flashfuse {

// Returns once the store is closed. A live mount that is in use is refused, with its users named and nothing
// changed. A dead one is cleared with all that is built on it, in use or not.
void unmount_drive(const MountedDrive& mount);

}  // namespace flashfuse
