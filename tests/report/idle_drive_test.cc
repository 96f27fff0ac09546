// Default firmware keeps data safe on a powered drive that nobody uses, whatever its size and wear.
#include <gtest/gtest.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "report/verdict.h"
#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

void idle_for(ModelRig& rig, Days days) { rig.inject(InjectAge{days, true}); }

std::vector<std::string> profiles_in_source() {
  std::vector<std::string> names;
  for (const auto& file : std::filesystem::directory_iterator(FLASHFUSE_SOURCE_DIR "/profiles")) {
    names.push_back(file.path().stem().string());
  }
  std::ranges::sort(names);
  return names;
}

class IdleDrive : public testing::TestWithParam<std::string> {};

// A small drive with little data is the worst case: the scan returns to each superblock soonest.
TEST_P(IdleDrive, StaysHealthyForFiveYearsUpToRatedWear) {
  const Assignments drive = {"size=256MiB", "fill=1"};
  const std::uint32_t rated = settings_with(drive, GetParam()).flash.endurance.rated_cycles;
  for (const std::uint32_t wear : {rated / 3, rated - rated / 25}) {
    ModelRig rig(drive + Assignments{fmt::format("wear={}", wear)}, GetParam());
    for (int step = 1; step <= 25; ++step) {
      idle_for(rig, Days{73});
      const HealthVerdict verdict = verdict_of(to_json(rig.drive().health()));
      ASSERT_EQ(verdict.headline, "Healthy")
          << "wear " << wear << ", day " << 73 * step << ": " << verdict.reason;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(EveryProfile, IdleDrive, testing::ValuesIn(profiles_in_source()));

// As a drive of very many superblocks has at the usual interval.
TEST(IdleScan, SpeedsUpWhenAPassWouldOutlastTheData) {
  const Assignments slow = {"fill=100", "wear=2900", "scan.interval=7d"};
  ModelRig bounded(slow);
  ModelRig unbounded(slow + Assignments{"scan.longest_pass=3650d"});
  idle_for(bounded, Days{1825});
  idle_for(unbounded, Days{1825});
  EXPECT_EQ(bounded.unreadable_pages(), 0);
  EXPECT_GT(unbounded.unreadable_pages(), 0);
}

TEST(IdleScan, VisitsOldDataOnceADayUnlessItIsReadOrHot) {
  const auto scans_in_a_day = [](const Assignments& more, std::uint64_t reads_an_hour) {
    ModelRig rig(Assignments{"fill=1", "errors.scale=0", "policy.placement=plain"} + more);
    idle_for(rig, Days{10});
    const std::uint64_t before = rig.flash().scans;
    for (int hour = 0; hour < 24; ++hour) {
      rig.hammer(0, reads_an_hour);
      rig.idle(1h);
    }
    return rig.flash().scans - before;
  };
  EXPECT_LE(scans_in_a_day({}, 0), 6);  // it has that many superblocks in use
  EXPECT_GE(scans_in_a_day({}, 100), 24);
  EXPECT_GE(scans_in_a_day({"errors.temperature=70"}, 0), 144);
}

TEST(FirmwareReads, AreCountedApartFromTheHostsAndSurviveARemount) {
  Rig rig({"fill=1", "policy.placement=plain"});
  rig.hammer(0, 50);
  rig.idle(2h);
  rig.remount();
  const SuperblockReport superblock = rig.drive().superblocks()[raw(rig.where(0).superblock)];
  EXPECT_GT(superblock.firmware_reads, 0);
  EXPECT_EQ(superblock.reads - superblock.firmware_reads, 50);
  EXPECT_EQ(rig.flash().pages_read - rig.flash().firmware_reads, 50);
}

}  // namespace
}  // namespace flashfuse
