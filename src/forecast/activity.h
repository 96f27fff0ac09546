// What a drive does in some span of time: its counters, and the wear that each region takes. Activities add
// up and scale, so one day's worth serves as a rate.
#pragma once

#include <cstdint>
#include <span>
#include <valarray>

#include "drive/drive.h"

namespace flashfuse::forecast {

class Activity {
 public:
  Activity();

  // All that the drive has done since it was made.
  explicit Activity(const Drive& drive);

  Days span() const { return Days{values_[kSpan]}; }
  DriveCounters counters() const;  // rounded
  double pages_programmed(Cause cause) const;
  double pages_programmed() const;

  // In P/E cycles, added up over the region's superblocks. One that is in use has spent part of its cycle.
  double wear(DataKind kind) const { return values_[kWear + raw(kind)]; }

  // Without that share of the firmware's moves for these causes, and of their wear.
  Activity without_moves(std::span<const Cause> causes, double share) const;

  // Only what the host's reads count.
  Activity of_host_reads() const;

  Activity per_day() const { return *this * (1 / span().count()); }
  Activity over(Days span) const;  // for a rate

  Activity& operator+=(const Activity& other);
  Activity operator+(const Activity& other) const { return Activity(*this) += other; }
  Activity operator-(const Activity& other) const { return *this + other * -1; }
  Activity operator*(double factor) const;

  // The same work, done in another time.
  Activity taking(Days span) const;

 private:
  static constexpr std::size_t kSpan = sizeof(DriveCounters) / sizeof(std::uint64_t);
  static constexpr std::size_t kWear = kSpan + 1;

  std::valarray<double> values_;  // the counters, word by word, come first
};

// A measure of what simulating has cost so far.
std::uint64_t simulated_operations(const Drive& drive);

}  // namespace flashfuse::forecast
