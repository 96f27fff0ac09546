// Unmounts, crashes, a failing store and the end of a drive's life.
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "health/health_json.h"
#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;
using testing::IsEmpty;

void churn(Rig& rig, int requests, std::uint64_t seed) {
  Random random(seed);
  for (int i = 0; i < requests; ++i) {
    rig.write(rig.range(random.below(rig.pages())), random_bytes(4096, i));
    rig.hammer(random.below(rig.pages()), 3);
  }
}

TEST(Unmount, LosesNothingThatTheDriveReports) {
  Rig rig({"fill=100", "wear=100..2000"}, "tlc", 1000);
  churn(rig, 5000, 1);
  rig.disturb(5, 30'000'000);
  rig.inject(InjectTemperature{55});
  rig.idle(3s);
  rig.drive().power_off(rig.now());
  const Drive reopened(settings_with({"fill=100", "wear=100..2000"}), policy_table(), rig.store());
  EXPECT_EQ(to_json(reopened.health()), to_json(rig.drive().health()));
  EXPECT_EQ(to_json(reopened.superblocks()), to_json(rig.drive().superblocks()));
  for (std::uint64_t page = 0; page < rig.pages(); page += 37) {
    ASSERT_EQ(to_json(reopened.locate(rig.offset(page))), to_json(rig.drive().locate(rig.offset(page))));
  }
}

TEST(Unmount, MeasuringAReplayDoesNotEraseTheLifetimeCounters) {
  Rig rig({"fill=10"});
  rig.hammer(0, 10);
  rig.drive().reset_statistics();
  rig.hammer(0, 5);
  EXPECT_EQ(rig.drive().health().read_latency.count(), 5);
  rig.remount();
  EXPECT_EQ(rig.drive().counters().host.reads, 15);
  EXPECT_EQ(rig.drive().health().read_latency.count(), 15);
}

TEST(Crash, InterruptedRefreshesNeverUseUpTheFreeBlocks) {
  Rig rig({"fill=100", "policy.gc=fifo", "policy.reclaim=threshold", "scan.after_power_loss=false"});
  churn(rig, 2000, 3);
  for (std::uint64_t round = 0; round < 100; ++round) {
    rig.disturb(round * 40, 38'000);
    rig.idle(20ms);
    rig.drive().checkpoint(Durability::soon);
    rig.crash();
    ASSERT_THAT(rig.drive().verify(), IsEmpty());
  }
}

TEST(StoreFailure, IsAnErrorButNotAFlashError) {
  Rig rig;
  const Bytes data = random_bytes(4096, 1);
  rig.write(rig.range(0), data);
  rig.store().set_full(true);
  EXPECT_EQ(rig.write(rig.range(1), data), IoStatus::store_failed);
  EXPECT_EQ(rig.flush(), IoStatus::store_failed);
  EXPECT_EQ(rig.contents(rig.range(0)), data);
  rig.store().set_full(false);
  EXPECT_EQ(rig.flush(), IoStatus::ok);
  rig.crash();
  EXPECT_EQ(rig.contents(rig.range(0)), data);
  EXPECT_EQ(rig.drive().counters().store_errors, 2);
  EXPECT_EQ(rig.drive().counters().errors.uncorrectable_reads, 0);
}

TEST(Verify, NamesTheOffsetOfAMissingPayload) {
  Rig rig;
  rig.write(rig.range(7), random_bytes(4096, 1));
  rig.store().release_payload(WriteSequence{1});
  EXPECT_THAT(rig.drive().verify(), testing::Contains(testing::HasSubstr("offset 28672")));
  Bytes page(4096);
  EXPECT_EQ(rig.read(rig.range(7), page), IoStatus::store_failed);
}

TEST(EndOfLife, SparesRunDownThenTheDriveIsReadOnlyWithItsDataIntact) {
  Rig rig({"endurance.rated_cycles=30", "endurance.failure_rate=0.003", "geometry.factory_bad_blocks=0.02",
           "geometry.spare_blocks=0.1"});
  EXPECT_GT(rig.drive().health().bad_blocks.factory, 0);
  std::vector<std::uint64_t> versions(rig.pages());
  std::set<std::uint32_t> spare_levels;
  Random random(4);
  for (std::uint64_t version = 1;; ++version) {
    const std::uint64_t page = random.below(rig.pages());
    if (rig.write(rig.range(page), random_bytes(4096, version)) != IoStatus::ok) {
      break;
    }
    versions[page] = version;
    spare_levels.insert(rig.firmware().bad_blocks.report().spares_left);
    ASSERT_LT(version, 1'000'000);
  }
  EXPECT_GT(spare_levels.size(), 5);
  rig.idle(24h);
  rig.remount();
  EXPECT_EQ(rig.drive().health().critical_warning, kSparesLow | kReadOnly);
  EXPECT_EQ(rig.write_page(0), IoStatus::read_only);
  EXPECT_EQ(rig.trim(rig.range(0)), IoStatus::read_only);
  for (std::uint64_t page = 0; page < rig.pages(); ++page) {
    ASSERT_EQ(rig.contents(rig.range(page)),
              versions[page] == 0 ? Bytes(4096) : random_bytes(4096, versions[page]));
  }
  EXPECT_THAT(rig.drive().verify(), IsEmpty());
}

TEST(Requests, PastTheEndAreRefused) {
  ModelRig rig;
  EXPECT_EQ(rig.write({rig.offset(rig.pages() - 1), 4097}), IoStatus::out_of_range);
  EXPECT_EQ(rig.read({ByteOffset{~std::uint64_t{0}}, 2}), IoStatus::out_of_range);
  EXPECT_EQ(rig.trim({rig.offset(rig.pages()), 0}), IoStatus::ok);
}

TEST(HealthJson, ANewDriveHasNullsWhereThereIsNoValue) {
  ModelRig rig;
  const Json json = to_json(rig.drive().health());
  EXPECT_TRUE(json["flashfuse"]["write_amplification"].is_null());
  EXPECT_TRUE(json["flashfuse"]["latency_us"]["all"]["p999"].is_null());
  rig.write({{}, 512'001});
  EXPECT_EQ(to_json(rig.drive().health())["nvme_smart_health_information_log"]["data_units_written"], 2);
}

TEST(LatencyHistogram, PercentilesAreWithinOnePercent) {
  LatencyHistogram histogram;
  for (int i = 1; i <= 100'000; ++i) {
    histogram.add(i * 1us);
  }
  for (const double share : {0.001, 0.5, 0.99, 0.999}) {
    EXPECT_NEAR(histogram.percentile(share) / (share * 100'000us), 1, 0.01);
  }
  EXPECT_DOUBLE_EQ(histogram.mean().count(), 50'000'500);
}

}  // namespace
}  // namespace flashfuse
