#include "drive/injection.h"

#include <cmath>

#include "base/error.h"
#include "nand/config.h"

namespace flashfuse {

void check_injection(const Injection& injection) {
  constexpr std::uint64_t kMostReads = 1'000'000'000'000;
  constexpr std::uint64_t kMostCycles = 1'000'000;
  constexpr Days kLongestStep{36'500};
  if (const auto* disturb = std::get_if<InjectDisturb>(&injection);
      disturb != nullptr && disturb->reads > kMostReads) {
    throw InputError("{} reads are too many: the most is {}", disturb->reads, kMostReads);
  }
  if (const auto* age = std::get_if<InjectAge>(&injection);
      age != nullptr && !(age->days >= Days{0} && age->days <= kLongestStep)) {
    throw InputError("{} days is outside 0 to {}", age->days.count(), kLongestStep.count());
  }
  if (const auto* wear = std::get_if<InjectWear>(&injection); wear != nullptr && wear->cycles > kMostCycles) {
    throw InputError("{} cycles are too many: the most is {}", wear->cycles, kMostCycles);
  }
  if (const auto* heat = std::get_if<InjectTemperature>(&injection);
      heat != nullptr &&
      (std::isnan(heat->celsius) || heat->celsius < kColdest || heat->celsius > kHottest)) {
    throw InputError("{} C is outside {} to {}", heat->celsius, kColdest, kHottest);
  }
  if (std::holds_alternative<ExactFault>(injection)) {
    throw InputError("injected faults need a FaultyDevice");
  }
}

}  // namespace flashfuse
