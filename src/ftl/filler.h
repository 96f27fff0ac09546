// Puts zeros on the drive before the host arrives. It bypasses the placement policy, so that every policy
// starts from the same drive.
#pragma once

#include <array>
#include <cstdint>

#include "ftl/collector.h"

namespace flashfuse {

class Filler {
 public:
  // `collector` is that of host data. Keeps references to all.
  Filler(FtlState& state, Media& media, Collector& collector)
      : state_(state), media_(media), collector_(collector), pool_(state.allocator.pool(DataKind::host)) {}

  // Programs the range's unwritten pages.
  void fill(LogicalPage first, LogicalPage end, ProgramStep step);

  // Gives a new drive the closed superblocks of steady_state.h. `fill` must follow, for the open one.
  void preload_steady_state(LogicalPage end, std::uint64_t seed, ProgramStep step);

 private:
  std::uint32_t longest_run() const;

  FtlState& state_;
  Media& media_;
  Collector& collector_;
  const Pool& pool_;
  std::array<PageWrite, 64> run_;
};

}  // namespace flashfuse
