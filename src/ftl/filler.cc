#include "ftl/filler.h"

#include <algorithm>

#include "ftl/steady_state.h"

namespace flashfuse {

// Ways take turns, and a collection moves its share before each page.
std::uint32_t Filler::longest_run() const {
  return pool_.layout().host_ways > 1
             ? 1
             : static_cast<std::uint32_t>(std::clamp<std::uint64_t>(collector_.free_room(), 1, run_.size()));
}

void Filler::fill(LogicalPage first, LogicalPage end, ProgramStep step) {
  const Instant now = state_.calendar.now();
  for (LogicalPage page = first; page < end;) {
    const std::uint32_t most = std::min(longest_run(), raw(end) - raw(page));
    std::uint32_t count = 0;
    for (; count < most && state_.l2p.locate(page + count) == kUnmapped; ++count) {
      run_[count] = {{.owner = page + count, .step = step}, now};
    }
    if (count == 0) {
      page = page + 1;
      continue;
    }
    collector_.make_room(now);
    if (state_.bad_blocks.read_only()) {
      return;
    }
    Instant done;
    page = page + media_.program_run(std::span(run_).first(count), {}, {.stream = pool_.host_stream()}, done);
  }
}

void Filler::preload_steady_state(LogicalPage end, std::uint64_t seed, ProgramStep step) {
  SteadyState plan({raw(end), pool_.layout().usable_pages, pool_.capacity()}, seed);
  for (std::vector<LogicalPage> owners; plan.next_superblock(owners);) {
    media_.preload(owners, step);
  }
}

}  // namespace flashfuse
