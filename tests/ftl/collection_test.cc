// Geometry, garbage collection and wear levelling.
#include <gmock/gmock.h>

#include <cmath>

#include "support/rig.h"

namespace flashfuse {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(Layout, RefusesImpossibleGeometryWithTheReason) {
  const std::vector<std::pair<Assignments, std::string>> cases = {
      {{"size=16777217"}, "not a whole number of 4 KiB pages"},
      {{"size=4KiB"}, "outside 1MiB"},
      {{"size=32TiB"}, "too large"},
      {{"geometry.page_size=12KiB"}, "power of two"},
      {{"geometry.pages_per_block=64"}, "whole wordlines of 3"},
      {{"geometry.pages_per_block=768"}, "too small for superblocks of 3 MiB"},
      {{"geometry.superblock_width=33"}, "different dies"},
      {{"geometry.overprovision=0"}, "outside 0.01"},
      {{"geometry.cell=mlc"}, "one for each page type"}};
  for (const auto& refusal : cases) {
    EXPECT_THAT([&] { settings_with(refusal.first); }, ThrowsMessage<InputError>(HasSubstr(refusal.second)));
  }
}

// A(a) = 1 / (1 - u), where u = exp(-a (1 - u)).
double fifo_closed_form(double a) {
  double u = 0;
  for (int i = 0; i < 10'000; ++i) {
    u = std::exp(-a * (1 - u));
  }
  return 1 / (1 - u);
}

void write_randomly(ModelRig& rig, std::uint64_t writes, std::uint64_t span, Random& random) {
  for (std::uint64_t i = 0; i < writes; ++i) {
    rig.write_page(random.below(span));
  }
}

double amplification(ModelRig& rig) {
  const FlashCounters flash = rig.flash();
  return static_cast<double>(flash.total_programmed()) /
         static_cast<double>(flash.programmed_for(Cause::host));
}

TEST(WriteAmplification, IsWithinFivePercentOfTheClosedForm) {
  for (const std::string gc : {"fifo", "greedy"}) {
    for (const double overprovision : {0.1, 0.25, 0.5}) {
      ModelRig rig({"size=128MiB", "fill=100", "policy.gc=" + gc,
                    fmt::format("geometry.overprovision={}", overprovision)});
      Random random(1);
      write_randomly(rig, 3 * rig.pages(), rig.pages(), random);
      rig.drive().reset_statistics();
      write_randomly(rig, 3 * rig.pages(), rig.pages(), random);

      const double k = gc == "fifo" ? 1 : 1 + 0.5 / rig.firmware().allocator.pool(PoolId::host).capacity();
      const double expected = fifo_closed_form(k * (1 + overprovision)) / k;
      EXPECT_NEAR(amplification(rig) / expected, 1, 0.05);
      fmt::print("{} at {}: {:.3f}, closed form {:.3f}\n", gc, overprovision, amplification(rig), expected);
    }
  }
}

TEST(WriteAmplification, ProgrammedPagesAddUpByCause) {
  ModelRig rig({"policy.reclaim=threshold", "reclaim.threshold=500", "endurance.max_spread=2",
                "policy.write_back=after-threshold", "write_back.threshold=4"});
  std::uint64_t formatted = 0;
  for (const Region& region : rig.firmware().allocator.regions()) {
    formatted += region.programs();
  }
  rig.drive().reset_statistics();
  rig.write(rig.range(0, rig.pages()));
  Random random(2);
  for (int round = 0; round < 40; ++round) {
    write_randomly(rig, 1000, 400, random);
    rig.hammer(random.below(rig.pages()), 600);
    rig.read(rig.range(0, 400));
  }
  std::uint64_t programs = 0;
  for (const Region& region : rig.firmware().allocator.regions()) {
    programs += region.programs();
  }
  EXPECT_EQ(rig.flash().total_programmed(), programs - formatted);
  EXPECT_EQ(rig.flash().programmed_for(Cause::host), rig.pages() + 40'000);
  const testing::Matcher<std::uint64_t> some = testing::Gt(0);
  EXPECT_THAT(rig.flash().programmed, testing::ElementsAre(some, some, some, some, some, some, 0, 0, 0, 0));
}

TEST(WriteAmplification, SequentialWritesAndTrimmedDataAreNeverCopied) {
  ModelRig rig({"fill=100"});
  for (std::uint64_t page = 0; page < 4 * rig.pages(); ++page) {
    rig.write_page(page % rig.pages());
  }
  EXPECT_LT(amplification(rig), 1.01);
  Random random(3);
  for (int round = 0; round < 8; ++round) {
    rig.trim(rig.range(0, rig.pages()));
    write_randomly(rig, rig.pages() / 2, rig.pages(), random);
  }
  EXPECT_EQ(rig.flash().programmed_for(Cause::gc), 0);
}

TEST(WriteAmplification, CostBenefitBeatsGreedyAndFifoOnSkewedWrites) {
  std::map<std::string, double> results;
  for (const std::string gc : {"greedy", "cost-benefit", "fifo"}) {
    ModelRig rig({"size=32MiB", "fill=100", "policy.gc=" + gc, "endurance.max_spread=1M"});
    Random random(4);
    for (std::uint64_t i = 0; i < 30 * rig.pages(); ++i) {
      rig.write_page(random.below(random.chance(0.95) ? rig.pages() / 20 : rig.pages()));
    }
    results[gc] = amplification(rig);
  }
  EXPECT_LT(results["cost-benefit"], results["greedy"]);
  EXPECT_LT(results["greedy"], results["fifo"]);
}

std::uint32_t wear_gap_after_skewed_writes(const Assignments& assignments) {
  ModelRig rig(Assignments{"fill=100"} + assignments);
  Random random(5);
  for (int i = 0; i < 300'000; ++i) {
    rig.write_page(random.below(300));
    rig.read_page(random.below(30));
  }
  const WearReport wear = rig.drive().report().wear();
  return wear.max - wear.min;
}

TEST(WearLevelling, StaticDataDoesNotKeepItsBlocksYoung) {
  for (const std::string placement : {"plain", "hot-read"}) {
    EXPECT_LE(wear_gap_after_skewed_writes({"policy.placement=" + placement}), 40) << placement;
  }
  EXPECT_GT(wear_gap_after_skewed_writes({"endurance.max_spread=1M"}), 200);
}

TEST(WearLevelling, ClosesTheGapOfAnUnevenStart) {
  for (const std::string placement : {"plain", "hot-read"}) {
    EXPECT_LT(wear_gap_after_skewed_writes({"wear=0..120", "policy.placement=" + placement}), 60)
        << placement;
  }
}

TEST(HotSet, HoldsThePagesReadMoreThanTwiceInTheLastWindow) {
  HotSet hot({.window = 50, .reads = 2});
  Random random(6);
  for (int window = 0; window < 50; ++window) {
    const auto base = static_cast<std::uint32_t>(random.below(4'000'000'000));
    std::vector<std::uint32_t> reads(120);
    for (int request = 0; request < 50; ++request) {
      const auto first = static_cast<std::uint32_t>(random.below(100));
      const auto pages = static_cast<std::uint32_t>(1 + random.below(8));
      hot.note_read(LogicalPage{base + first}, pages);
      std::for_each_n(reads.begin() + first, pages, [](std::uint32_t& count) { ++count; });
      ASSERT_EQ(hot.heat(LogicalPage{base + first}), 0);
      hot.end_request();
    }
    for (std::uint32_t page = 0; page < reads.size(); ++page) {
      ASSERT_EQ(hot.heat(LogicalPage{base + page}), reads[page] > 2 ? reads[page] : 0);
    }
  }
}

}  // namespace
}  // namespace flashfuse
