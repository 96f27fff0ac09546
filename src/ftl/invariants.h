// What must always be true of the firmware's state. `flashfuse check` and the property tests both ask.
#pragma once

#include <string>
#include <vector>

#include "ftl/ftl_state.h"
#include "nand/flash.h"

namespace flashfuse {

// Where the L2P map, the pools and the flash disagree.
std::vector<std::string> find_inconsistencies(const FtlState& state, const Flash& flash);

}  // namespace flashfuse
