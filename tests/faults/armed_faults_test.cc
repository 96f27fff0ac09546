// Faults that wait for their request.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "faults/faulty_rig.h"

namespace flashfuse {
namespace {

// A round of a write, a flush and a read, with a letter for each that fails.
std::string run_rounds(FaultyRig& rig, int rounds) {
  std::string failures;
  for (int round = 0; round < rounds; ++round) {
    failures += rig.write(0, Bytes(512)) == IoStatus::ok ? "" : "w";
    failures += rig.flush() == IoStatus::ok ? "" : "f";
    failures += rig.contents(0, 512) ? "." : "r.";
  }
  return failures;
}

TEST(ArmedFaults, SoManySucceedAndThenSoManyFail) {
  FaultyRig rig;
  rig.inject(InjectFailRequests{RequestKind::write, 1, 2});
  rig.inject(InjectFailRequests{RequestKind::flush, 0, 1});
  rig.inject(InjectFailRequests{RequestKind::read, 4, 1});
  EXPECT_EQ(run_rounds(rig, 2), "f.w.");
  rig.remount();
  EXPECT_EQ(run_rounds(rig, 4), "w..r..");
  EXPECT_THAT(rig.injected().counters.failed, testing::ElementsAre(1, 2, 1));
  EXPECT_EQ(rig.device().counters().errors.uncorrectable_reads, 0U);
}

TEST(ArmedFaults, ClearingDisarmsThem) {
  FaultyRig rig;
  rig.inject(InjectFailRequests{RequestKind::read, 0, 1000});
  rig.inject(InjectPowerCutAfter{RequestKind::write, 1});
  rig.inject(InjectClearFaults{});
  EXPECT_EQ(run_rounds(rig, 2), "..");
  EXPECT_EQ(rig.injected().counters.power_cuts, 0U);
}

TEST(ArmedFaults, AFailedWriteChangesNothingAndAFailedFlushSavesNothing) {
  FaultyRig rig({"power_cut.loss=1"});
  const Bytes old = random_bytes(4096, 1);
  rig.write(0, old);
  rig.flush();
  rig.inject(InjectFailRequests{RequestKind::write});
  rig.inject(InjectFailRequests{RequestKind::flush});
  rig.write(0, random_bytes(4096, 2));
  EXPECT_EQ(rig.contents(0, 4096), old);
  rig.write(0, random_bytes(4096, 3));
  EXPECT_EQ(rig.flush(), IoStatus::uncorrectable);
  rig.inject(InjectPowerCut{});
  EXPECT_EQ(rig.contents(0, 4096), old);
}

TEST(ArmedFaults, ACutFallsJustAfterItsWrite) {
  FaultyRig rig({"power_cut.loss=1"});
  const Bytes page = random_bytes(4096, 1);
  rig.inject(InjectPowerCutAfter{RequestKind::write, 2});
  rig.write(0, page);
  rig.flush();
  EXPECT_THAT(rig.device().take_notices(), testing::IsEmpty());
  EXPECT_EQ(rig.write(4096, page), IoStatus::ok);
  EXPECT_THAT(rig.device().take_notices(),
              testing::ElementsAre(testing::Field(&FaultNotice::is_power_cut, true)));
  EXPECT_EQ(rig.contents(0, 4096), page);
  EXPECT_EQ(rig.contents(4096, 4096), Bytes(4096));
  run_rounds(rig, 3);
  EXPECT_EQ(rig.device().counters().power.unsafe_shutdowns, 1U);
}

TEST(ArmedFaults, ACutAfterAFlushKeepsWhatThatFlushCovered) {
  FaultyRig rig({"power_cut.loss=1"});
  const Bytes data = random_bytes(kMiB, 1);
  rig.inject(InjectPowerCutAfter{RequestKind::flush, 1});
  rig.write(0, data);
  EXPECT_EQ(rig.flush(), IoStatus::ok);
  EXPECT_EQ(rig.injected().counters.power_cuts, 1U);
  EXPECT_EQ(rig.contents(0, kMiB), data);
}

}  // namespace
}  // namespace flashfuse
