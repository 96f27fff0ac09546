// A drive whose life is partly simulated and partly skipped, and the books that join the two.
#pragma once

#include <array>

#include "forecast/activity.h"

namespace flashfuse::forecast {

class RestingData;

class AgeingDrive {
 public:
  explicit AgeingDrive(Drive& drive) : drive_(drive), start_(drive) {}

  Drive& drive() const { return drive_; }
  const Region& host_region() const { return drive_.firmware().allocator.region(DataKind::host); }

  // Since the forecast began, with what was skipped.
  Activity lived() const { return Activity(drive_) - start_ + skipped_; }
  Days age() const { return drive_.firmware().calendar.today().time_since_epoch() - start_.span(); }
  double mean_wear() const;

  // Books work that was not simulated, and gives its wear to the superblocks that are not resting, the least
  // worn first. A negative amount takes back work that was simulated outside time.
  void skip(const Activity& work, const RestingData& resting);

  // Moves the resting data of the superblocks opened after that use number to fresh ones, off the books. Wear
  // that is added under stressed data would push it past limits that the firmware had kept it within.
  void rewrite_opened_after(std::uint64_t use_number, const RestingData& resting);

  // Makes the drive's own counters include what was skipped. Nothing but saving the drive may follow.
  void close_books();

 private:
  void hand_out_wear(const Region& region, const RestingData& resting);

  Drive& drive_;
  Activity start_;
  Activity skipped_;
  std::array<double, kDataKindNames.size()> wear_owed_{};  // by region: less than a cycle for each superblock
};

}  // namespace flashfuse::forecast
