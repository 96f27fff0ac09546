// Filling bypasses the placement policy, so that every policy starts from the same drive.
#include <algorithm>

#include "ftl/ftl.h"
#include "ftl/steady_state.h"

namespace flashfuse {

void Ftl::fill(LogicalPage first, LogicalPage end) {
  const Scheduler::Pause untimed(flash_.scheduler());
  const FlashCounters counted = state_.counters;
  const Instant now = state_.calendar.now();
  const ProgramStep step = policies_.program->step_for_fill();
  const Pool& pool = state_.view.pool;
  GarbageCollector& collector = collectors_[raw(DataKind::host)];
  auto& run = fill_run_;
  for (LogicalPage page = first; page < end && !read_only();) {
    // Ways take turns page by page, and GC moves its share before each page.
    const std::uint64_t longest =
        pool.layout().ways > 1 ? 1 : std::clamp<std::uint64_t>(collector.free_room(), 1, run.size());
    std::uint32_t count = 0;
    for (; count < longest && page + count < end && state_.l2p.locate(page + count) == kUnmapped; ++count) {
      run[count] = {{.owner = page + count, .step = step}, now};
    }
    if (count > 0) {
      collector.make_room(now);
    }
    Instant done;
    page = page + (count == 0 || read_only() ? 1
                                             : media_.program_run(std::span(run).first(count), {},
                                                                  {.stream = pool.host_stream()}, done));
  }
  metadata_.catch_up(now);
  state_.counters = counted;
}

void Ftl::precondition(LogicalPage end, std::uint64_t seed) {
  const RegionLayout& host = state_.layout.region(DataKind::host);
  SteadyState plan({raw(end), host.usable_pages, host.superblock_pages}, seed);
  for (std::vector<LogicalPage> owners; plan.next_superblock(owners);) {
    media_.preload(owners, policies_.program->step_for_fill());
  }
  fill({}, end);
}

}  // namespace flashfuse
