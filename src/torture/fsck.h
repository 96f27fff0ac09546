// Tells damage to the file system itself from an application's failure, with the file system's own checker.
#pragma once

#include <optional>
#include <string>

#include "torture/rig.h"

namespace flashfuse::torture {

// How the checker rejects the state, after the journal's replay. Nothing if it accepts it, if it is
// not installed, or if it also rejects the run with no fault.
std::optional<std::string> file_system_damage(const Experiment& experiment, Rig& rig, const DiskState& state);

}  // namespace flashfuse::torture
