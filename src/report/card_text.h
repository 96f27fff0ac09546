// What reports say only of an eMMC or an SD card. `own` is what a status has under `flashfuse`.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// Each is empty for a drive that it does not apply to.
std::string assumed_wear_text(const Json& own);
std::string emmc_text(const Json& own);

}  // namespace flashfuse
