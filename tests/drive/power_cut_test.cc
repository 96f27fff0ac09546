// A power cut takes back only what a real drive could still lose, and heals nothing.
#include <gmock/gmock.h>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;
using testing::IsEmpty;

constexpr std::uint64_t kPage = 4096;

// Which of 400 pages still hold their old data after they were overwritten or trimmed, and the power was cut.
std::vector<bool> dropped_by_power_cut(const Assignments& assignments) {
  Rig rig(Assignments{"fill=50"} + assignments);
  for (std::uint64_t page = 0; page < 400; ++page) {
    rig.write(rig.range(page), random_bytes(4096, page));
  }
  rig.flush();
  for (std::uint64_t page = 0; page < 400; ++page) {
    EXPECT_EQ(
        page % 4 == 0 ? rig.trim(rig.range(page)) : rig.write(rig.range(page), random_bytes(4096, ~page)),
        IoStatus::ok);
  }
  rig.inject(InjectPowerCut{});
  std::vector<bool> dropped;
  for (std::uint64_t page = 0; page < 400; ++page) {
    const Bytes found = rig.contents(rig.range(page));
    dropped.push_back(found == random_bytes(4096, page));
    EXPECT_TRUE(dropped.back() || found == (page % 4 == 0 ? Bytes(4096) : random_bytes(4096, ~page)));
  }
  EXPECT_EQ(rig.drive().counters().power.unsafe_shutdowns, 1);
  EXPECT_EQ(rig.drive().counters().power.cycles, 2);
  EXPECT_THAT(rig.drive().verify(), IsEmpty());
  return dropped;
}

TEST(PowerCut, DropsASeededShareOfUnflushedPages) {
  const std::vector<bool> dropped = dropped_by_power_cut({});
  EXPECT_NEAR(static_cast<double>(std::ranges::count(dropped, true)), 200, 40);
  EXPECT_EQ(dropped_by_power_cut({}), dropped);
  EXPECT_NE(dropped_by_power_cut({"seed=2"}), dropped);
  EXPECT_EQ(std::ranges::count(dropped_by_power_cut({"power_cut.loss=1"}), true), 400);
  EXPECT_EQ(
      std::ranges::count(dropped_by_power_cut({"power_cut.loss=1", "timing.write_buffer=400KiB"}), true),
      100);
}

TEST(PowerCut, SparesAFlushThatHadNothingLeftToCommit) {
  Rig rig({"power_cut.loss=1"});
  const Bytes data = random_bytes(4096, 1);
  rig.write(rig.range(0), data);
  rig.drive().checkpoint(Durability::durable);
  rig.flush();
  rig.inject(InjectPowerCut{});
  EXPECT_EQ(rig.contents(rig.range(0)), data);
}

const Assignments kLosesAll = {"power_cut.loss=1"};

std::uint64_t bytes_with(const PowerCutReport& report, CutEffect effect) {
  std::uint64_t bytes = 0;
  for (const CutRange& each : report.ranges) {
    bytes += each.effect == effect ? each.range.length : 0;
  }
  return bytes;
}

TEST(PowerCut, WhatComesBackIsTheOldCopyWithItsErrors) {
  for (const bool trims : {false, true}) {
    Rig rig(kLosesAll + kUnprotected + Assignments{"fill=50"});
    rig.disturb(rig.neighbour_of(9), 50'000'000);
    const Location::Page before = rig.where(9);
    ASSERT_EQ(rig.read_page(9), IoStatus::uncorrectable);
    trims ? rig.trim(rig.range(9)) : rig.write(rig.range(9), random_bytes(4096, 1));
    ASSERT_EQ(rig.read_page(9), IoStatus::ok);
    const PowerCutReport report = rig.inject(InjectPowerCut{});
    ASSERT_THAT(report.ranges, testing::SizeIs(1));
    EXPECT_EQ(report.ranges.front().range, rig.range(9));
    EXPECT_EQ(rig.where(9).physical_page, before.physical_page);
    EXPECT_EQ(rig.read_page(9), IoStatus::uncorrectable);
    rig.remount();
    EXPECT_EQ(rig.read_page(9), IoStatus::uncorrectable);
    EXPECT_THAT(rig.drive().verify(), IsEmpty());
  }
}

TEST(PowerCut, AnOldWriteIsPermanentWithoutAFlush) {
  const auto is_dropped_after = [](const std::function<void(Rig&)>& wait) {
    Rig rig(kLosesAll);
    rig.write(rig.range(0), random_bytes(4096, 1));
    wait(rig);
    rig.inject(InjectPowerCut{});
    return rig.contents(rig.range(0)) == Bytes(4096);
  };
  EXPECT_TRUE(is_dropped_after([](Rig& rig) { rig.idle(9s); }));
  EXPECT_FALSE(is_dropped_after([](Rig& rig) { rig.idle(11s); }));
  EXPECT_FALSE(is_dropped_after([](Rig& rig) { rig.inject(InjectAge{Days{30}, true}); }));
  EXPECT_FALSE(is_dropped_after([](Rig& rig) { rig.inject(InjectAge{Days{30}, false}); }));
}

TEST(PowerCut, AnErasedCopyNeverComesBackAndTheReportIsExact) {
  Rig rig(kLosesAll + Assignments{"fill=100"});
  Random random(1);
  for (int i = 0; i < 3000; ++i) {
    rig.write_page(random.below(rig.pages()));
  }
  rig.flush();
  const Bytes data = random_bytes(400 * kPage, 1);
  rig.write(rig.range(0, 400), data);
  const PowerCutReport report = rig.inject(InjectPowerCut{});
  Bytes expected = data;
  for (const CutRange& dropped : report.ranges) {
    std::memset(&expected[raw(dropped.range.offset)], 0, dropped.range.length);
  }
  EXPECT_TRUE(rig.contents(rig.range(0, 400)) == expected);
  EXPECT_GT(bytes_with(report, CutEffect::dropped), 0);
  EXPECT_LT(bytes_with(report, CutEffect::dropped), data.size());
  EXPECT_THAT(rig.drive().verify(), IsEmpty());
}

// Flushed data in pages 0 to 99, then unflushed data in pages 100 to 199.
struct Cut {
  explicit Cut(const std::string& mode)
      : rig(kLosesAll + Assignments{"size=64MiB", "power_cut.mode=" + mode}) {
    rig.write(rig.range(0, 100), flushed);
    rig.flush();
    rig.write(rig.range(100, 100), unflushed);
    report = rig.inject(InjectPowerCut{});
    EXPECT_THAT(rig.drive().verify(), IsEmpty());
  }

  Rig rig;
  Bytes flushed = random_bytes(100 * kPage, 1);
  Bytes unflushed = random_bytes(100 * kPage, 2);
  PowerCutReport report;
};

TEST(PowerCutMode, CapacitorsKeepEverything) {
  Cut cut("capacitors");
  EXPECT_THAT(cut.report.ranges, IsEmpty());
  EXPECT_TRUE(cut.rig.contents(cut.rig.range(100, 100)) == cut.unflushed);
}

TEST(PowerCutMode, ATornPageHasNewSectorsAndThenOldOnes) {
  Cut cut("torn-pages");
  EXPECT_TRUE(cut.rig.contents(cut.rig.range(0, 100)) == cut.flushed);
  std::uint64_t torn = 0;
  for (std::uint64_t page = 0; page < 100; ++page) {
    const Bytes found = cut.rig.contents(cut.rig.range(100 + page));
    const auto new_bytes =
        (std::ranges::mismatch(found, std::span(cut.unflushed).subspan(page * kPage)).in1 - found.begin()) /
        512 * 512;
    EXPECT_LT(new_bytes, 4096);
    EXPECT_TRUE(Bytes(found.begin() + new_bytes, found.end()) == Bytes(4096 - new_bytes));
    torn += new_bytes > 0 ? 4096 : 0;
  }
  EXPECT_GT(torn, 0);
  EXPECT_EQ(bytes_with(cut.report, CutEffect::torn), torn);
}

TEST(PowerCutMode, AnInterruptedProgramRuinsTheLowerPagesOfItsWordline) {
  Cut cut("paired-page");
  // Four blocks of three pages a wordline: the last four flushed pages are the LSB pages of theirs.
  EXPECT_THAT(cut.rig.drive().lost_ranges(), testing::ElementsAre(cut.rig.range(96, 4)));
  EXPECT_EQ(bytes_with(cut.report, CutEffect::damaged), 4 * kPage);
  cut.rig.remount();
  EXPECT_EQ(cut.rig.unreadable_pages(), 4);
}

TEST(PowerCutMode, ADriveThatIgnoresFlushesLosesFlushedData) {
  Cut cut("loses-flushed");
  EXPECT_TRUE(cut.rig.contents(cut.rig.range(0, 100)) == Bytes(100 * kPage));
  EXPECT_EQ(bytes_with(cut.report, CutEffect::lost_flushed), 100 * kPage);
  EXPECT_EQ(bytes_with(cut.report, CutEffect::dropped), 100 * kPage);
}

}  // namespace
}  // namespace flashfuse
