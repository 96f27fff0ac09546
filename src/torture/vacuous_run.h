// Notices a recording on which the trials would pass without testing anything.
#pragma once

#include "torture/rig.h"

namespace flashfuse::torture {

// Output that comes late can raise no false alarm, but it hides every lost acknowledgement. Call it straight
// after the run.
void warn_of_buffered_output(const Experiment& experiment, const Rig& rig, const WorkloadRun& run);

// Throws an InputError if the fault strikes writes and the workload changed no file. `tree_at_start` is from
// digest_of_tree().
void require_use_of_drive(const Experiment& experiment, Rig& rig, const WorkloadRun& run,
                          std::uint64_t tree_at_start);

}  // namespace flashfuse::torture
