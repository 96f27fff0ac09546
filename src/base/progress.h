// How long work tells its caller how far it has come.
#pragma once

#include <cstdint>
#include <functional>

namespace flashfuse {

// Called often. `total` is 0 when it is not known.
using Progress = std::function<void(std::uint64_t done, std::uint64_t total)>;

}  // namespace flashfuse
