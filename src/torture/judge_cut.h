// Judges the application by the state that a power cut left.
#pragma once

#include <vector>

#include "torture/rig.h"
#include "torture/trial.h"

namespace flashfuse::torture {

// Fills in the trial's judgement, and may change its state. `log` is a place for a log of the trial's own.
//
// A file system need not survive a torn block of its own metadata, and no application can help that. So a
// failure is tried again with only the files' blocks torn. If it then passes, the detail `torn_metadata` says
// how it had failed. With --recover, a trial that passes may get a second cut.
void judge_cut(Rig& rig, const Experiment& experiment, Trial& trial, const std::filesystem::path& log);

// Undamaged states in which to look for the files that own the blocks of `state`, the likeliest first. A file
// gets its blocks a flush or two after they are written, and may have been deleted since the last flush.
std::vector<DiskState> states_around(const DiskState& state);

}  // namespace flashfuse::torture
