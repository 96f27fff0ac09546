// What a power cut did, in the form that users are shown.
#pragma once

#include "drive/power_cut_report.h"
#include "health/injected_health.h"

namespace flashfuse {

PowerCutSummary summary_of(const PowerCutReport& report);

}  // namespace flashfuse
