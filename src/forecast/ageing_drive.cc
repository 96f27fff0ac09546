#include "forecast/ageing_drive.h"

#include <algorithm>
#include <cmath>

#include "forecast/resting_data.h"

namespace flashfuse::forecast {

double AgeingDrive::mean_wear() const {
  const double owed = wear_owed_[raw(DataKind::host)] / host_region().layout().superblocks;
  return std::max(0.0, drive_.report().wear().mean + owed);
}

void AgeingDrive::skip(const Activity& work, const RestingData& resting) {
  skipped_ += work.taking({});
  for (const Region& region : drive_.firmware().allocator.regions()) {
    wear_owed_[raw(region.layout().kind)] += work.wear(region.layout().kind);
    hand_out_wear(region, resting);
  }
}

// Wear levelling keeps the superblocks that writes pass through level, so the wear fills them up like water.
void AgeingDrive::hand_out_wear(const Region& region, const RestingData& resting) {
  double& owed = wear_owed_[raw(region.layout().kind)];
  if (owed < 1) {
    return;
  }
  std::vector<std::pair<std::uint32_t, SuperblockId>> takers;
  for (const Superblock& superblock : region.superblocks()) {
    if (!resting.holds(superblock)) {
      takers.emplace_back(superblock.erase_count, superblock.id);
    }
  }
  std::ranges::sort(takers);
  std::size_t count = 0;
  double wear_of_those = 0;
  double level = 0;
  for (; count < takers.size() && (count == 0 || takers[count].first <= level); ++count) {
    wear_of_those += takers[count].first;
    level = std::floor((wear_of_those + owed) / static_cast<double>(count + 1));
  }
  std::vector<AddedWear> added;
  for (const auto& [erase_count, id] : std::span(takers).first(count)) {
    if (level > erase_count) {
      added.push_back({id, static_cast<std::uint32_t>(level) - erase_count});
      owed -= added.back().cycles;
    }
  }
  drive_.time_skip().add_wear(added);
}

void AgeingDrive::rewrite_opened_after(std::uint64_t use_number, const RestingData& resting) {
  const auto& in_use = host_region().in_order_of_use();
  std::vector<std::pair<std::uint64_t, SuperblockId>> stressed(in_use.upper_bound(use_number), in_use.end());
  std::erase_if(stressed, [&](const auto& entry) {
    const Superblock& superblock = drive_.firmware().allocator.superblock(entry.second);
    return superblock.valid == 0 || !resting.holds(superblock);
  });
  const Activity before(drive_);
  for (const auto& [opened_as, id] : stressed) {
    drive_.time_skip().level_wear(id, opened_as);
  }
  skip(before - Activity(drive_), resting);
}

void AgeingDrive::close_books() {
  const DriveCounters simulated = drive_.lifetime_counters();
  DriveCounters all = (Activity(drive_) + skipped_).counters();
  all.power = simulated.power;
  all.flash.pages_lost = simulated.flash.pages_lost;
  // Rounding must not break the sums that `check` tests.
  std::array<std::uint64_t, 3>& by_step = all.flash.writes_by_step;
  const std::uint64_t host_pages = by_step[0] + by_step[1] + by_step[2];
  all.flash.programmed[raw(Cause::host)] = host_pages;
  all.host.bytes_written = std::min(all.host.bytes_written, host_pages * drive_.page_bytes());
  drive_.set_counters(all);
}

}  // namespace flashfuse::forecast
