// Runs the life of the resting data quickly, in slices of time, while all else is only booked at known rates.
//
// In a slice, one read stands for many, the data ages, the other superblocks wear, and the firmware checks,
// refreshes and levels wear as it sees fit. Slices are short beside each of those cycles.
#pragma once

#include <cstdint>
#include <vector>

#include "forecast/ageing_drive.h"
#include "forecast/resting_data.h"

namespace flashfuse::forecast {

// Where a stretch of the forecast ends: at whichever comes first.
struct Goal {
  Days age{};
  double mean_wear = 0;

  bool is_reached(const AgeingDrive& ageing) const;
};

// The greatest stress that resting data has lately reached, which sets the length of a slice.
struct Peaks {
  std::uint64_t reads = 0;  // of a superblock
  Days age{};
  double pages_in_cycle = 0;  // that were moved again and again, once that had settled
};

class FastForward {
 public:
  // `reads` are those of one repeat of the sample, and may be empty. Keeps references to the first three.
  FastForward(AgeingDrive& ageing, const RestingData& resting, const Settings& settings,
              std::vector<PageRun> reads, Peaks earlier);

  // One slice, during which the host does `rate` and repeats the sample that often. Returns its length.
  Days run_slice(const Activity& rate, double repeats_a_day, const Goal& goal);

  // Requests between two slices are part of the same cycles.
  void include(const Activity& requests) { total_ += requests; }

  // Whether the data has been moved often enough for `total` to give the rates of the time to come.
  bool has_settled();

  // In units of what one step of a forecast may take; 0 for less.
  std::uint64_t cost() const;

  const Activity& total() const { return total_; }
  const Activity& simulated() const { return simulated_; }  // the resting data's part of that
  const Peaks& peaks() const { return peaks_; }
  std::uint64_t first_use_number() const { return first_use_number_; }

 private:
  bool note_peaks();
  Days longest_slice(const Activity& rate, const Goal& goal, bool any_resting) const;
  double safe_weight() const;
  Days read_for(Days longest, double repeats_a_day);
  void pass_time(Days span, bool any_resting);
  void level_wear();

  AgeingDrive& ageing_;
  Drive& drive_;
  const RestingData& resting_;
  const Settings& settings_;
  std::vector<PageRun> reads_;
  std::size_t next_read_ = 0;
  double reads_owed_ = 0;
  std::uint64_t reads_a_cycle_ = 0;  // that are simulated for one superblock
  Peaks earlier_;
  Peaks peaks_;
  Activity total_;
  Activity simulated_;
  std::uint64_t first_use_number_;
  std::uint64_t first_operation_;
};

}  // namespace flashfuse::forecast
