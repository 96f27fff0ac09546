#include "store/table_usage.h"

#include <algorithm>

#include "base/units.h"

namespace flashfuse {
namespace {

// Stored over live bytes. Under uniform random writes, the first makes each payload be written about 1.4
// times.
constexpr double kWastefulRatio = 1.75;
constexpr double kOvergrownRatio = 2.0;
constexpr std::uint64_t kToleratedWaste = kMiB;

// This many tables in a row, each under this fraction of the target, are merged.
constexpr std::uint64_t kSmallRun = 4;
// If one of them outweighs the rest, they wait for up to this many, so that it is not copied again and again.
constexpr std::uint64_t kLongestRun = 16;

}  // namespace

std::uint64_t table_target_bytes(std::uint64_t whole_bytes) {
  return std::clamp(whole_bytes / 8, 2 * kMiB, 64 * kMiB);
}

void TableUsage::add(SequenceRange range, std::uint64_t stored_bytes, std::uint64_t live_bytes) {
  tables_[range.end] = {range, stored_bytes, live_bytes};
  stored_bytes_ += stored_bytes;
  live_bytes_ += live_bytes;
}

bool TableUsage::release(WriteSequence sequence, std::uint64_t bytes) {
  const auto found = tables_.upper_bound(sequence);
  if (found == tables_.end() || !found->second.range.contains(sequence)) {
    return false;
  }
  found->second.live_bytes -= bytes;
  live_bytes_ -= bytes;
  return found->second.live_bytes == 0;
}

bool TableUsage::stores_more_than(double times_live) const {
  return static_cast<double>(stored_bytes_) > times_live * static_cast<double>(live_bytes_) + kToleratedWaste;
}

bool TableUsage::has_dead() const {
  return std::ranges::any_of(tables_, [](const auto& table) { return table.second.live_bytes == 0; });
}

bool TableUsage::is_wasteful() const { return stores_more_than(kWastefulRatio); }

bool TableUsage::is_overgrown() const { return stores_more_than(kOvergrownRatio); }

std::optional<SequenceRange> TableUsage::choose(Time now) const {
  const Table* deadest = nullptr;
  double lowest_share = 1 / kWastefulRatio;
  for (const auto& [end, table] : tables_) {
    const double share = static_cast<double>(table.live_bytes) / static_cast<double>(table.stored_bytes);
    if (table.not_before <= now && share < lowest_share) {
      deadest = &table;
      lowest_share = share;
    }
  }
  if (deadest != nullptr && (deadest->live_bytes == 0 || is_wasteful())) {
    return deadest->range;
  }
  return small_neighbours(now);
}

std::optional<SequenceRange> TableUsage::small_neighbours(Time now) const {
  const std::uint64_t small = table_target_bytes(live_bytes_) / kSmallRun;
  struct Run {
    WriteSequence first{};
    std::uint64_t tables = 0;
    std::uint64_t bytes = 0;
    std::uint64_t largest = 0;
  } run;
  for (const auto& [end, table] : tables_) {
    if (table.not_before > now || table.live_bytes >= small) {
      run = {};
      continue;
    }
    run = {run.tables == 0 ? table.range.first : run.first, run.tables + 1, run.bytes + table.live_bytes,
           std::max(run.largest, table.live_bytes)};
    if (run.tables == kLongestRun || (run.tables >= kSmallRun && 2 * run.largest <= run.bytes)) {
      return SequenceRange{run.first, end};
    }
  }
  return std::nullopt;
}

std::uint64_t TableUsage::replace(SequenceRange range, std::uint64_t stored_bytes) {
  std::uint64_t was_stored = 0;
  std::uint64_t live = 0;
  auto table = tables_.upper_bound(range.first);
  while (table != tables_.end() && table->first <= range.end) {
    was_stored += table->second.stored_bytes;
    live += table->second.live_bytes;
    table = tables_.erase(table);
  }
  stored_bytes_ -= was_stored;
  live_bytes_ -= live;
  if (stored_bytes > 0) {
    add(range, stored_bytes, live);
  }
  return was_stored - std::min(was_stored, stored_bytes);
}

void TableUsage::postpone(SequenceRange range, Time until) {
  for (auto table = tables_.upper_bound(range.first); table != tables_.upper_bound(range.end); ++table) {
    table->second.not_before = until;
  }
}

}  // namespace flashfuse
