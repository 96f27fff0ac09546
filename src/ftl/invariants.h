// What must always be true of the firmware's state. `flashfuse check` and the property tests both ask.
#pragma once

#include <string>
#include <vector>

#include "ftl/media.h"

namespace flashfuse {

// Where the mapping, the pools and the flash disagree.
std::vector<std::string> find_inconsistencies(const Media& media, const Flash& flash);

}  // namespace flashfuse
