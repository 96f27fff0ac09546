// The manual page, made from the commands' own descriptions.
#pragma once

#include <string>
#include <string_view>

#include "flashfuse/command.h"

namespace flashfuse {

// In roff, for section 1.
std::string man_page(const Command& program, std::string_view version);

}  // namespace flashfuse
