// Completion for bash, made from the commands' own descriptions.
#pragma once

#include <string>

#include "flashfuse/command.h"

namespace flashfuse {

// A script to source. It needs nothing but bash.
std::string bash_completion(const Command& program);

}  // namespace flashfuse
