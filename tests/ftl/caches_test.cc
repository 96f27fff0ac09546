// The SLC cache and the map cache.
#include <gmock/gmock.h>

#include "support/read_attacks.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

const Assignments kSlcCache = {"size=64MiB", "slc_cache.static=2MiB", "slc_cache.dynamic=10MiB",
                               "timing.write_buffer=64KiB"};

bool is_cached(auto& rig, std::uint64_t page) {
  return rig.firmware().allocator.superblock(rig.where(page).superblock).pool == PoolId::cache;
}

// Bytes a second.
double write_rate(ModelRig& rig, std::uint64_t first_mib, std::uint64_t mib) {
  rig.write({ByteOffset{first_mib * kMiB}, mib * kMiB});
  return static_cast<double>(mib * kMiB) / std::chrono::duration<double>(rig.latency()).count();
}

TEST(SlcCache, TakesABurstAndThenIsBypassedOrFolded) {
  ModelRig native({"size=64MiB", "timing.write_buffer=64KiB"});
  const double direct = write_rate(native, 0, 8);
  for (const std::string when_full : {"bypass", "fold"}) {
    ModelRig rig(kSlcCache + Assignments{"slc_cache.when_full=" + when_full});
    EXPECT_GT(write_rate(rig, 0, 12), 2 * direct);
    EXPECT_EQ(rig.flash().cached_writes, 12 * kMiB / 4096);
    EXPECT_EQ(rig.flash().programmed_for(Cause::fold), 0);
    const double after = write_rate(rig, 12, 8);
    if (when_full == "bypass") {
      EXPECT_NEAR(after / direct, 1, 0.05);
      EXPECT_EQ(rig.flash().programmed_for(Cause::fold), 0);
    } else {
      EXPECT_LT(after, direct);
      EXPECT_EQ(rig.flash().cached_writes, 20 * kMiB / 4096);
    }
    rig.idle(1min);
    EXPECT_LT(rig.drive().health().caches.slc_used, kMiB / 4);
    EXPECT_GT(write_rate(rig, 20, 6), 2 * direct) << "idle time brings the burst back";
  }
}

TEST(SlcCache, IsFoldedWhenTheFlashRunsOut) {
  ModelRig rig(kSlcCache);
  // 10 MiB in SLC mode take 30 of the 72 MiB that are usable, and 2 MiB more have flash of their own.
  write_rate(rig, 0, 12 + 41);
  EXPECT_EQ(rig.flash().programmed_for(Cause::fold), 0);
  write_rate(rig, 53, 11);
  EXPECT_GT(rig.flash().programmed_for(Cause::fold), 0);
  EXPECT_EQ(rig.flash().programmed_for(Cause::gc), 0);
}

TEST(SlcCache, OfTheQlcDriveShrinksAsThe660psDoes) {
  for (const auto& [fill, gigabytes] : {std::pair{"0", 140.0}, {"37.5", 76.0}, {"75", 12.0}, {"100", 12.0}}) {
    ModelRig rig({"size=1GiB", fmt::format("fill={}", fill)}, "crucial-p1");
    EXPECT_NEAR(static_cast<double>(rig.drive().health().caches.slc_size) / kGiB * 1000, gigabytes, 0.1);
  }
}

TEST(SlcCache, GrowsBackAfterATrim) {
  ModelRig rig(kSlcCache + Assignments{"precondition=true"});
  EXPECT_EQ(rig.drive().health().caches.slc_size, 2 * kMiB);
  rig.trim(rig.range(0, rig.pages()));
  rig.idle(1min);
  EXPECT_EQ(rig.drive().health().caches.slc_size, 12 * kMiB);
}

TEST(SlcCache, ACycleWearsByItsShareAcrossRemounts) {
  Rig rig({"size=4MiB", "slc_cache.static=256KiB", "slc_cache.when_full=fold", "slc_cache.wear=0.25",
           "policy.scan=false"});
  // The same few pages are rewritten, so nothing is left to fold and every erase is of the cache.
  for (int round = 0; round < 20; ++round) {
    for (int i = 0; i < 1000; ++i) {
      rig.write_page(i % 4);
    }
    rig.remount();
  }
  ASSERT_EQ(rig.flash().programmed_for(Cause::fold), 0);
  const Region& host = rig.firmware().allocator.region(DataKind::host);
  const double cycles = 20'000.0 / rig.firmware().slc_cache.pool().capacity() / host.layout().superblocks;
  EXPECT_GT(cycles, 20);
  EXPECT_NEAR(host.mean_wear(), cycles / 4, 0.5);
  EXPECT_EQ(rig.where(0).erase_count,
            rig.firmware().allocator.superblock(rig.where(0).superblock).erase_count);
}

TEST(SlcCache, HasTheErrorsAndTheReadLimitsOfSlc) {
  ModelRig rig(kSlcCache +
               Assignments{"wear=1500", "errors.block_spread=0", "check.slc_open=9k,8k,700,6k,5k"});
  ModelRig native({"wear=1500", "errors.block_spread=0"});
  rig.write_page(0);
  native.write_page(0);
  EXPECT_NEAR(rig.where(0).error_rate / native.where(0).error_rate, 0.1, 0.001);
  rig.flush();
  rig.hammer(0, 690);
  EXPECT_EQ(rig.flash().checks, 0);
  rig.hammer(0, 20);
  EXPECT_EQ(rig.flash().checks, 1);
}

TEST(SlcCache, FoldingCopiesWhatEccCouldNotFix) {
  Rig rig(kSlcCache + kUnprotected + Assignments{"ecc.on_failure=corrupt", "wear=3000"});
  const Bytes data = random_bytes(kMiB, 1);
  rig.write({{}, kMiB}, data);
  rig.flush();
  const std::uint64_t victim = rig.neighbour_of(0);
  rig.disturb(0, 300'000'000);
  const Bytes damaged = rig.contents(rig.range(victim));
  ASSERT_FALSE(std::ranges::equal(damaged, std::span(data).subspan(victim * 4096, 4096)));
  rig.idle(1min);
  ASSERT_FALSE(is_cached(rig, victim));
  EXPECT_GT(rig.flash().pages_lost, 0);
  EXPECT_EQ(rig.contents(rig.range(victim)), damaged);
}

TEST(SlcCache, APowerCutDuringFoldingLosesNothingFlushed) {
  for (const std::string mode : {"honours-flushes", "torn-pages", "paired-page"}) {
    Rig rig(kSlcCache + Assignments{"size=16MiB", "power_cut.loss=1", "power_cut.mode=" + mode,
                                    "slc_cache.idle=0", "scan.after_power_loss=false"});
    const Bytes data = random_bytes(3 * kMiB, 2);
    rig.write({{}, data.size()}, data);
    rig.flush();
    int cuts_while_folding = 0;
    for (; rig.firmware().slc_cache.has_closed() && cuts_while_folding < 500; ++cuts_while_folding) {
      rig.idle(10ms);
      rig.write(rig.range(2000), random_bytes(4096, 3));
      rig.inject(InjectPowerCut{});
    }
    ASSERT_THAT(rig.drive().verify(), testing::IsEmpty());
    EXPECT_GT(cuts_while_folding, 5);
    EXPECT_FALSE(is_cached(rig, 0));
    EXPECT_TRUE(rig.contents({{}, data.size()}) == data) << mode;
  }
}

// Reads follow one another without a pause, so the data is not folded out of harm's way.
TEST(ConsumerProfiles, LoseNothingToReadAttacksInTheCacheOrOutsideIt) {
  for (const std::string profile : {"samsung-980", "crucial-p1", "crucial-bx500", "emmc", "sd-card"}) {
    for (const bool in_cache : {false, true}) {
      const auto lost = [&](Attack attack, const Assignments& firmware) {
        Assignments drive = {"size=12MiB",
                             "geometry.pages_per_block=96",
                             "geometry.superblock_width=auto",
                             "geometry.planes=1",
                             "geometry.full_size=none",
                             "map_cache.size=8KiB",
                             "slc_cache.dynamic=none",
                             fmt::format("wear={}", settings_with({}, profile).flash.endurance.rated_cycles),
                             "slc_cache.idle=24h",
                             in_cache ? "slc_cache.static=12MiB" : "slc_cache.static=none"};
        ModelRig rig(drive + firmware, profile,
                     profile == "emmc" ? (in_cache ? 20000 : 5000) : (in_cache ? 3000 : 120));
        rig.write(rig.range(0, rig.pages()));
        rig.flush();
        EXPECT_EQ(is_cached(rig, 0), in_cache);
        return Attacker(rig, 1).run(attack, 6000).lost;
      };
      SCOPED_TRACE(profile + (in_cache ? " in the cache" : ""));
      EXPECT_GT(lost(Attack::both_neighbours, kUnprotected), 0);
      for (const Attack attack :
           {Attack::one_page, Attack::both_neighbours, Attack::open_block, Attack::many_blocks}) {
        EXPECT_EQ(lost(attack, {}), 0) << kAttackNames[raw(attack)];
      }
    }
  }
}

// 16 table pages, of which 4 are in RAM.
const Assignments kMapCache = {"size=64MiB", "fill=100", "map_cache.size=16KiB"};

TEST(MapCache, AMissReadsATablePage) {
  ModelRig rig(kMapCache);
  const std::uint64_t before = rig.flash().pages_read;
  rig.read_page(0);
  const Duration miss = rig.latency();
  rig.read_page(0);
  EXPECT_NEAR(std::chrono::duration<double>(miss - rig.latency()).count(), 25e-6 + 4096.0 / 400 / kMiB, 1e-7);
  EXPECT_EQ(rig.flash().pages_read - before, 3);
  Random random(1);
  for (int i = 0; i < 20'000; ++i) {
    rig.read_page(random.below(rig.pages()));
  }
  EXPECT_NEAR(static_cast<double>(rig.flash().map_misses) / 20'000, 0.75, 0.01);
  EXPECT_EQ(rig.flash().programmed_for(Cause::map), 0);
  std::uint64_t table_reads = 0;
  for (const Superblock& superblock : rig.firmware().allocator.region(DataKind::tables).superblocks()) {
    table_reads += superblock.reads;
  }
  EXPECT_GE(table_reads, rig.flash().map_misses);
}

TEST(MapCache, EvictingAChangedPageWritesIt) {
  ModelRig rig(kMapCache);
  for (std::uint64_t i = 0; i < 4000; ++i) {
    rig.write_page(i % 5 * 1024);  // one table more than fits
  }
  EXPECT_EQ(rig.flash().map_misses, 4000);
  EXPECT_EQ(rig.flash().programmed_for(Cause::map), 4000 - 4);
  EXPECT_GT(rig.firmware().allocator.region(DataKind::tables).mean_wear(), 5);
}

}  // namespace
}  // namespace flashfuse
