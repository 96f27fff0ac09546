// Replay in virtual time, from options to JSON: on a drive that is thrown away afterwards, or on a stored
// one.
#pragma once

#include <filesystem>

#include "health/health_json.h"
#include "replay/replay_request.h"

namespace flashfuse {

// Otherwise a new drive is sized to the trace.
bool states_size(const DriveOptions& options);

// Any number of these may run at once on one trace.
Json replay_on_new_drive(const trace::Trace& trace, const ReplayRequest& request, const Progress& progress);

// Creates the drive if it is missing. Throws an InputError, with the drive untouched, if the trace does not
// fit, or if it would overwrite data without `force`.
Json replay_on_stored_drive(const trace::Trace& trace, const ReplayRequest& request,
                            const std::filesystem::path& folder, bool force, const Progress& progress);

}  // namespace flashfuse
