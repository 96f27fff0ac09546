// Cuts the power again, while --recover is at work on the state that a first cut left.
#pragma once

#include "torture/rig.h"
#include "torture/trial.h"

namespace flashfuse::torture {

// For a trial that has not failed. In some trials, it records the recovery into `log` and tries a few cuts of
// that; the detail `second_cuts` counts them. The trial takes the worst judgement, and its state.
void cut_during_recovery(Rig& rig, const Experiment& experiment, Trial& trial,
                         const std::filesystem::path& log);

}  // namespace flashfuse::torture
