// `hot-read`, for the policies that build on it.
#pragma once

#include <memory>

#include "ftl/policy.h"

namespace flashfuse {

std::unique_ptr<PlacementPolicy> make_placement_hot_read(const FirmwareContext& context);

}  // namespace flashfuse
