// Names the mistake that the evidence about a failure points to, and says how to fix it.
#pragma once

#include "torture/cause/call_text.h"
#include "torture/cause/evidence.h"

namespace flashfuse::torture {

struct Pattern {
  std::string_view name;
  CallNumber call = 0;  // the one to look at
  std::string cause;
  std::string fix;
};

std::optional<Pattern> find_pattern(const Evidence& evidence, CallText& text);

}  // namespace flashfuse::torture
