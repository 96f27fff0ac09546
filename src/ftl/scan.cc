#include "ftl/scan.h"

#include <algorithm>
#include <cmath>

namespace flashfuse {
namespace {

// Younger data has neither faded nor been scanned enough for the length of a pass to matter.
constexpr CalendarSpan kOldData = std::chrono::weeks{1};

// At the usual activation energy, data fades twice as fast for each of these.
constexpr double kDoublingCelsius = 5;

}  // namespace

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
  }
  set_pace();
  if (next != nullptr && !can_skip(*next)) {
    visits_[next->id] = {next->use_number, last_on_, next->reads, next->firmware_reads};
    state_.monitor.checks().add(next->id, {.parts = kEveryPart, .unpaced = hurried_});
    ++state_.counters.scans;
  }
}

// Data that the host has read more than the firmware has is never skipped: the scan may be its only
// protection.
bool Scan::can_skip(const Superblock& superblock) const {
  const CalendarTime today = state_.calendar.today();
  const auto found = visits_.find(superblock.id);
  if (today - superblock.opened_on < kOldData || found == visits_.end() ||
      found->second.use_number != superblock.use_number) {
    return false;
  }
  const Visit& last = found->second;
  const double ageing = std::exp2(std::max(celsius_ - config_.warm_celsius, 0.0) / kDoublingCelsius);
  return (today - last.on) * ageing < to_calendar(config_.shortest_pass) &&
         superblock.reads - last.reads <= 2 * (superblock.firmware_reads - last.firmware_reads);
}

void Scan::set_temperature(double celsius) {
  celsius_ = celsius;
  set_pace();
}

void Scan::set_pace() {
  std::int64_t in_use = 0;
  for (const Region& region : state_.allocator.regions()) {
    in_use += std::ssize(region.in_order_of_use());
  }
  const CalendarSpan usual = to_calendar(scan_interval(config_, celsius_));
  const CalendarSpan needed = to_calendar(config_.longest_pass) / std::max<std::int64_t>(in_use, 1);
  hurried_ = needed < usual && last_on_.time_since_epoch() >= kOldData;
  interval_ = hurried_ ? std::max(needed, CalendarSpan{1}) : usual;
}

const Superblock* Scan::next_in_pass() const {
  const Superblock* next = nullptr;
  for (const Region& region : state_.allocator.regions()) {
    const auto& in_use = region.in_order_of_use();
    const auto holder = std::find_if(in_use.upper_bound(position_), in_use.end(), [&](const auto& entry) {
      return state_.allocator.superblock(entry.second).valid > 0;
    });
    if (holder != in_use.end() && holder->first <= pass_end_ &&
        (next == nullptr || holder->first < next->use_number)) {
      next = &state_.allocator.superblock(holder->second);
    }
  }
  return next;
}

void Scan::queue_all() {
  std::uint32_t queued = 0;
  // The firmware's own data comes first.
  for (const DataKind kind : {DataKind::system, DataKind::tables, DataKind::host}) {
    for (const auto& [use_number, id] : state_.allocator.region(kind).in_order_of_use()) {
      state_.monitor.checks().add(id, {.parts = kEveryPart, .unpaced = true});
      ++queued;
    }
  }
  state_.counters.scans += queued;
  state_.events.note("unclean power-off: checking all {} superblocks in use", queued);
}

}  // namespace flashfuse
