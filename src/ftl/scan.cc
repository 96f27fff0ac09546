#include "ftl/scan.h"

#include <algorithm>

namespace flashfuse {

Duration scan_interval(const ScanConfig& config, double celsius) {
  const double heat =
      std::clamp((celsius - config.warm_celsius) / (config.hot_celsius - config.warm_celsius), 0.0, 1.0);
  const Duration fall = config.interval - std::min(config.hot_interval, config.interval);
  return config.interval - std::chrono::round<Duration>(fall * heat);
}

void Scan::queue_next() {
  last_on_ = state_.calendar.today();
  const Superblock* next = next_in_pass();
  if (next == nullptr) {
    position_ = 0;
    pass_end_ = state_.allocator.last_use_number();
    next = next_in_pass();
  }
  if (next != nullptr) {
    position_ = next->use_number;
    state_.monitor.checks().add(next->id, {.parts = kEveryPart});
    ++state_.counters.scans;
  }
}

const Superblock* Scan::next_in_pass() const {
  const Superblock* next = nullptr;
  for (const Pool& pool : state_.allocator.pools()) {
    const auto& in_use = pool.in_order_of_use();
    const auto holder = std::find_if(in_use.upper_bound(position_), in_use.end(),
                                     [&](const auto& entry) { return pool[entry.second].valid > 0; });
    if (holder != in_use.end() && holder->first <= pass_end_ &&
        (next == nullptr || holder->first < next->use_number)) {
      next = &pool[holder->second];
    }
  }
  return next;
}

void Scan::queue_all() {
  std::uint32_t queued = 0;
  // The firmware's own data comes first.
  for (const DataKind kind : {DataKind::system, DataKind::tables, DataKind::host}) {
    for (const auto& [use_number, id] : state_.allocator.pool(kind).in_order_of_use()) {
      state_.monitor.checks().add(id, {.parts = kEveryPart, .unpaced = true});
      ++queued;
    }
  }
  state_.counters.scans += queued;
  state_.events.note("unclean power-off: checking all {} superblocks in use", queued);
}

}  // namespace flashfuse
