#include "forecast/activity.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>

namespace flashfuse::forecast {
namespace {

using CounterWords = std::array<std::uint64_t, sizeof(DriveCounters) / sizeof(std::uint64_t)>;

std::size_t flash_word(std::size_t offset) {
  return (offsetof(DriveCounters, flash) + offset) / sizeof(std::uint64_t);
}

std::size_t word_of(Cause cause) { return flash_word(offsetof(FlashCounters, programmed)) + raw(cause); }

}  // namespace

Activity::Activity() : values_(kWear + kDataKindNames.size()) {}

Activity::Activity(const Drive& drive) : Activity() {
  std::ranges::transform(std::bit_cast<CounterWords>(drive.lifetime_counters()), begin(values_),
                         [](std::uint64_t word) { return static_cast<double>(word); });
  values_[kSpan] = Days{drive.firmware().calendar.today().time_since_epoch()}.count();
  for (const Region& region : drive.firmware().allocator.regions()) {
    for (const Superblock& superblock : region.superblocks()) {
      values_[kWear + raw(superblock.kind)] += drive.time_skip().cycles_spent(superblock);
    }
  }
}

DriveCounters Activity::counters() const {
  CounterWords words{};
  std::transform(begin(values_), begin(values_) + kSpan, words.begin(), [](double value) {
    return static_cast<std::uint64_t>(std::clamp(std::round(value), 0.0, 0x1p62));
  });
  return std::bit_cast<DriveCounters>(words);
}

double Activity::pages_programmed(Cause cause) const { return values_[word_of(cause)]; }

double Activity::pages_programmed() const {
  return std::valarray<double>(values_[std::slice(word_of(Cause::host), kCauseNames.size(), 1)]).sum();
}

Activity Activity::without_moves(std::span<const Cause> causes, double share) const {
  Activity rest = *this;
  for (const Cause cause : causes) {
    rest.values_[word_of(cause)] *= 1 - share;
  }
  rest.values_[flash_word(offsetof(FlashCounters, refreshes))] *= 1 - share;
  if (pages_programmed() > 0) {
    rest.values_[kWear + raw(DataKind::host)] *= rest.pages_programmed() / pages_programmed();
  }
  return rest;
}

Activity Activity::of_host_reads() const {
  Activity rest = *this;
  rest.values_[std::slice(word_of(Cause::host), kCauseNames.size(), 1)] = 0;
  rest.values_[std::slice(kWear, kDataKindNames.size(), 1)] = 0;
  for (const std::size_t offset : {offsetof(FlashCounters, refreshes), offsetof(FlashCounters, erases),
                                   offsetof(FlashCounters, checks)}) {
    rest.values_[flash_word(offset)] = 0;
  }
  return rest;
}

Activity Activity::over(Days span) const { return *this * (span / this->span()); }

Activity Activity::taking(Days span) const {
  Activity same = *this;
  same.values_[kSpan] = span.count();
  return same;
}

Activity& Activity::operator+=(const Activity& other) {
  values_ += other.values_;
  return *this;
}

Activity Activity::operator*(double factor) const {
  Activity scaled = *this;
  scaled.values_ *= factor;
  return scaled;
}

std::uint64_t simulated_operations(const Drive& drive) {
  const DriveCounters counters = drive.lifetime_counters();
  return counters.flash.pages_read + counters.flash.total_programmed() + counters.flash.scans +
         counters.host.reads + counters.host.trims + counters.host.flushes;
}

}  // namespace flashfuse::forecast
