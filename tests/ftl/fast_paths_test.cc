// Moving and filling pages in runs leaves exactly the drive that doing so page by page does.
#include <gtest/gtest.h>

#include "support/rig.h"

namespace flashfuse {
namespace {

struct WholeDrive {
  std::vector<Instant> completions;
  std::map<RecordKey, std::string> records;  // all that is stored
  FlashCounters counters;
};

WholeDrive run_workload(const std::string& profile, const Assignments& assignments, bool page_runs) {
  Settings settings = settings_with(assignments, profile);
  settings.firmware.page_runs = page_runs;
  Rig rig(std::in_place, settings, 50);
  WholeDrive drive;
  Random random(1);
  for (std::uint64_t i = 0; i < 12'000; ++i) {
    const ByteRange range = rig.range(random.below(random.chance(0.5) ? 16 : rig.pages() - 4), 1 + i % 4);
    EXPECT_EQ(random.chance(0.4) ? rig.write(range) : rig.read(range), IoStatus::ok);
    if (i % 1000 == 999) {
      rig.flush();
      rig.idle(std::chrono::seconds{5});
    }
    drive.completions.push_back(rig.now());
  }
  drive.counters = rig.flash();
  rig.drive().power_off(rig.now());
  for (auto kind = raw(RecordKind::drive); kind <= raw(RecordKind::valid_pages); ++kind) {
    rig.store().records(0).for_each(RecordKind{kind}, [&](std::uint64_t index, std::string_view bytes) {
      drive.records[{RecordKind{kind}, index}] = bytes;
    });
  }
  return drive;
}

TEST(FastPaths, LeaveTheSameDriveAtTheSameTimes) {
  const Assignments refreshing = {"fill=100", "policy.reclaim=threshold", "reclaim.threshold=400",
                                  "hot.window=64"};
  // Runs are read only where the first level of ECC is sure to succeed, and programmed only without
  // `promote`.
  const Assignments strong_ecc = {"policy.placement=plain", "ecc.bits=160", "ecc.times=0"};
  const std::vector<std::pair<std::string, Assignments>> drives = {
      {"tlc", {}},
      {"tlc", {"policy.program=agcr", "controller.parity_share=0.1", "policy.gc=cost-benefit"}},
      {"tlc", {"wear=3000", "endurance.failure_rate=0.01", "geometry.spare_blocks=1"}},
      // The one known difference: a run that `balance` sends to a host way passes the turn on once, not per
      // page.
      {"tlc", {"geometry.open_superblocks=4", "geometry.pages_per_block=6", "policy.relocation=plain"}},
      {"tlc", {"slc_cache.static=1MiB", "slc_cache.when_full=fold", "map_cache.size=8KiB"}},
      {"tlc-3d", strong_ecc},
      {"micron-7450-max", strong_ecc}};
  for (const auto& [profile, assignments] : drives) {
    SCOPED_TRACE(profile + testing::PrintToString(assignments));
    const WholeDrive fast = run_workload(profile, refreshing + assignments, true);
    const WholeDrive slow = run_workload(profile, refreshing + assignments, false);
    EXPECT_GT(fast.counters.programmed_for(Cause::gc), 0);
    EXPECT_GT(fast.counters.programmed_for(Cause::refresh), 0);
    EXPECT_GT(fast.records.size(), 50);
    EXPECT_TRUE(fast.completions == slow.completions);
    EXPECT_TRUE(fast.records == slow.records);
  }
}

TEST(AssertionsDeathTest, AMisusedPoolEndsTheProcess) {
  ModelRig rig({"fill=100"});
  const SuperblockId id = rig.where(0).superblock;
  Pool& pool = const_cast<FtlState&>(rig.firmware()).allocator.pool_of(id);
  EXPECT_DEATH(pool.set_valid(id, 0, true), "internal error in set_valid");
  EXPECT_DEATH(pool.release(id, 1), "internal error in release");
  EXPECT_DEATH(pool.open(Stream::gc, id, 1, {}), "internal error in open");
}

}  // namespace
}  // namespace flashfuse
