// The settings of an array.
#pragma once

#include <cstdint>

namespace flashfuse {

struct ArraySettings {
  std::uint32_t members = 1;
  std::uint32_t layout = 0;
};

}  // namespace flashfuse
