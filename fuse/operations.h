// The file system that the kernel sees: one folder of three files.
#pragma once

#include <fuse_lowlevel.h>

#include "fuse/folder.h"

namespace flashfuse {

// Their context is a MountFiles. An exception passes through them, and ends the mount.
fuse_lowlevel_ops operations();

}  // namespace flashfuse
