// Turns a failed trial into something to act on: the few dropped writes that matter, the files that they and
// any other harm lie in, and a stored drive in that state.
#pragma once

#include <filesystem>

#include "torture/rig.h"
#include "torture/trial.h"

namespace flashfuse::torture {

// An entry for a failure's `example` in the report. The state is kept in a new folder inside `keep`; if that
// fails, `not_kept` says why.
Json explain(const Experiment& experiment, Rig& rig, Trial trial, const std::filesystem::path& keep,
             std::size_t number);

// The same entry with only what the trial itself shows, for when it cannot be looked into.
Json unexplained(const Trial& trial, std::size_t number);

}  // namespace flashfuse::torture
