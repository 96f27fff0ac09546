// What maintenance is for, and what it may cost.
#include <gmock/gmock.h>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;
using testing::IsEmpty;

TEST(Protection, DefaultsSurviveAHammerThatAnUnprotectedDriveDoesNot) {
  for (const std::uint32_t acceleration : {1000, 10'000}) {
    for (const std::string wear : {"wear=0", "wear=3000"}) {
      for (const bool protect : {true, false}) {
        ModelRig rig(Assignments{"size=64MiB", "fill=100", wear} + (protect ? Assignments{} : kUnprotected),
                     "tlc", acceleration);
        rig.hammer(1000, 30'000);
        for (std::uint64_t i = 0; i < 90'000; ++i) {
          rig.read_page(i % 30 * 500);
        }
        EXPECT_EQ(rig.unreadable_pages() == 0, protect) << wear << " at " << acceleration;
      }
    }
  }
}

TEST(Protection, ColdDataAtRatedWearLastsFiveYearsOnlyWithTheScan) {
  for (const bool scan : {true, false}) {
    ModelRig rig({"fill=100", "wear=3000", fmt::format("policy.scan={}", scan)});
    rig.idle(5 * 365 * 24h);
    EXPECT_EQ(rig.flash().refreshes > 0, scan);
    const std::uint64_t lost = rig.unreadable_pages();
    EXPECT_TRUE(scan ? lost == 0 : lost > rig.pages() / 2) << lost;
  }
}

TEST(Protection, InjectedDaysRunTheFirmwareOnlyWhenPowered) {
  for (const bool powered : {true, false}) {
    ModelRig rig({"fill=100", "wear=3000"});
    rig.inject(InjectAge{Days{5 * 365}, powered});
    EXPECT_EQ(rig.drive().counters().power.on_time, powered ? 5 * 365 * 24h : 0h);
    EXPECT_EQ(rig.unreadable_pages() == 0, powered);
  }
}

const Assignments kFragileMetadata = {"fill=100", "errors.slc_mode=1", "wear=3000"};

TEST(Metadata, IsReadAtPowerOnAndKeptInTwoSlcCopies) {
  Rig rig({"fill=100"});
  const Layout& layout = rig.firmware().layout;
  const Geometry& geometry = rig.drive().flash().geometry();
  for (const DataKind kind : {DataKind::tables, DataKind::system}) {
    const RegionLayout& pool = layout.region(kind);
    for (std::uint32_t page = 0; page < pool.logical_pages; page += 2) {
      const SuperblockId first = geometry.superblock_of(rig.firmware().l2p.locate(pool.first_page + page));
      const SuperblockId second =
          geometry.superblock_of(rig.firmware().l2p.locate(pool.first_page + (page + 1)));
      EXPECT_NE(first, second);
      EXPECT_TRUE(geometry.slc_mode(first) && geometry.slc_mode(second));
    }
  }
  EXPECT_EQ(rig.flash().pages_read, 4 + kSystemPages);
}

TEST(Metadata, IsScannedAndRefreshedLikeHostData) {
  Rig rig(kFragileMetadata);
  rig.inject(InjectAge{Days{5 * 365}, true});
  for (const DataKind kind : {DataKind::tables, DataKind::system}) {
    EXPECT_GT(rig.firmware().allocator.region(kind).highest_wear(), 3000);
  }
  rig.crash();
  EXPECT_EQ(rig.flash().metadata_repairs + rig.flash().metadata_rebuilds, 0);
}

TEST(Metadata, ALostCopyIsMendedFromTheOther) {
  Rig rig(kFragileMetadata + kUnprotected);
  auto& flash = const_cast<Flash&>(rig.drive().flash());
  flash.disturb(rig.firmware().l2p.locate(rig.firmware().layout.region(DataKind::tables).first_page),
                50'000'000);
  rig.remount();
  EXPECT_EQ(rig.flash().metadata_repairs, 3);
  EXPECT_EQ(rig.flash().metadata_rebuilds, 0);

  rig.inject(InjectAge{Days{20 * 365}});
  rig.remount();
  EXPECT_EQ(rig.flash().metadata_rebuilds, 4);
  EXPECT_THAT(rig.drive().verify(), IsEmpty());
}

struct Service {
  Duration mean;
  Duration worst;
};

Service serve_host(ModelRig& rig, int requests) {
  Random random(1);
  const Instant start = rig.now();
  Duration worst{};
  for (int i = 0; i < requests; ++i) {
    const std::uint64_t page = random.below(rig.pages());
    EXPECT_EQ(i % 50 == 0 ? rig.write_page(page) : rig.read_page(page), IoStatus::ok);
    worst = std::max(worst, rig.latency());
  }
  return {(rig.now() - start) / requests, worst};
}

// Every superblock spans every die, so the host cannot slip past the firmware.
const Assignments kFullAndNarrow = {"size=64MiB", "fill=100", "geometry.channels=4",
                                    "geometry.dies_per_channel=1"};

TEST(Starvation, TheHostPaysButIsServedWhenEveryBlockOfAFullDriveIsDue) {
  ModelRig calm(kFullAndNarrow);
  const Service usual = serve_host(calm, 20'000);

  ModelRig rig(kFullAndNarrow);
  rig.inject(InjectAge{Days{1200}});
  rig.inject(InjectPowerCut{});
  const Service busy = serve_host(rig, 20'000);
  EXPECT_GT(rig.flash().refreshes, 20);
  EXPECT_GT(busy.mean, usual.mean * 3 / 2);
  EXPECT_LT(busy.mean, usual.mean * 6);
  EXPECT_LT(busy.worst, 20ms);

  rig.idle(1min);
  EXPECT_THAT(rig.drive().health().refresh_queue.queued, IsEmpty());
  EXPECT_EQ(rig.unreadable_pages(), 0);
  EXPECT_THAT(rig.drive().verify(), IsEmpty());
}

TEST(Starvation, FreshDataAboveTheRefreshLevelIsNotMovedForEver) {
  for (const std::string reclaim : {"check-refresh", "adaptive"}) {
    ModelRig rig(kFullAndNarrow +
                 Assignments{"errors.base_scale=70", "adaptive.level=0.3", "policy.reclaim=" + reclaim});
    serve_host(rig, 60'000);
    rig.idle(1h);
    const std::uint64_t settled = rig.flash().programmed_for(Cause::refresh);
    EXPECT_GT(settled, rig.pages() / 2) << reclaim;
    EXPECT_LT(settled, 2 * rig.pages()) << reclaim;
    rig.idle(12h);
    EXPECT_LT(rig.flash().programmed_for(Cause::refresh) - settled, rig.pages() / 10) << reclaim;
  }
}

TEST(Starvation, AnIdleDriveSleepsUntilItsNextScan) {
  ModelRig rig({"fill=100"});
  EXPECT_GE(rig.drive().advance(rig.now()), Instant{10min});
  ModelRig unprotected(kUnprotected, "tlc", 10'000);
  EXPECT_EQ(unprotected.drive().advance({}), kNever);
}

}  // namespace
}  // namespace flashfuse
