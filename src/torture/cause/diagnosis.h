// What the report says about the calls behind a failure.
#pragma once

#include "torture/rig.h"
#include "torture/trial.h"

namespace flashfuse::torture {

// Keys for a failure's `example`: `differences` and `timeline`, and if a pattern fits, `pattern`, `call`,
// `cause` and `fix`. None if the run was not traced. Unless `may_check`, every file that differs is taken to
// matter.
Json diagnose(const Experiment& experiment, Rig& rig, const Trial& trial, bool may_check);

}  // namespace flashfuse::torture
