// The further recordings that power cuts explore: one for each timing that torture forces on the kernel.
#pragma once

#include "torture/recording.h"

namespace flashfuse::torture {

// Runs the workload again for each timing. One in which the workload or the check fails with no fault is left
// out, with a note in `not_explored`. False if the reruns have spoilt the first recording, as they do when
// the workload keeps data off the drive; it must then be made again.
bool record_other_timings(const Experiment& experiment, Rig& rig, Recording& recording);

// Whether the check passes on the last state of that log.
bool passes_at_end(const Experiment& experiment, Rig& rig, const std::filesystem::path& log);

// `forced` and `not_explored`, in the recording's folder.
void save_other_timings(const std::filesystem::path& folder, const Recording& recording);
void load_other_timings(const std::filesystem::path& folder, Recording& recording);

}  // namespace flashfuse::torture
