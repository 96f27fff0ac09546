// Each rule of check, refresh and scan, on a virtual clock.
#include <gmock/gmock.h>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;

// A 16 MiB drive has one block of 30 pages in a superblock. These never need a refresh.
const Assignments kFlawless = {"errors.scale=0", "policy.scan=false", "endurance.failure_rate=0"};
const Assignments kFull = {"fill=100", "policy.scan=false"};
constexpr std::uint64_t kPages = 30;

QueueReport checks(ModelRig& rig) { return rig.firmware().monitor.checks().report(); }
QueueReport refreshes(ModelRig& rig) { return rig.firmware().monitor.refreshes().report(); }
std::uint64_t reads_of(ModelRig& rig, std::uint64_t page) {
  return rig.firmware().allocator.superblock(rig.where(page).superblock).reads;
}

// Brings the superblock to one read short of `due`, which must not queue it, and then to `due`, which must.
void expect_check_due_at(ModelRig& rig, std::uint64_t due) {
  rig.disturb(0, due - 1 - reads_of(rig, 0));
  EXPECT_THAT(checks(rig).queued, IsEmpty());
  rig.read_page(0);
  EXPECT_THAT(checks(rig).queued, ElementsAre(rig.where(0).superblock));
  rig.idle(4min);
}

TEST(CheckTable, EveryCellOfBothTables) {
  struct Column {
    std::uint32_t lowest_wear, highest_wear;
    std::uint64_t closed, open;
  };
  const std::array<Column, 5> columns = {{{0, 499, 1'000'000, 500'000},
                                          {500, 999, 800'000, 400'000},
                                          {1000, 1999, 600'000, 300'000},
                                          {2000, 2499, 400'000, 200'000},
                                          {2500, 9999, 200'000, 100'000}}};
  for (const bool slc : {false, true}) {
    for (const Column& column : columns) {
      for (const std::uint32_t wear :
           {column.lowest_wear * (slc ? 10 : 1), slc ? column.highest_wear * 10 + 9 : column.highest_wear}) {
        for (const bool open : {false, true}) {
          SCOPED_TRACE(fmt::format("slc {}, wear {}, open {}", slc, wear, open));
          ModelRig rig(kFlawless + Assignments{fmt::format("wear={}", wear)}, slc ? "slc" : "tlc");
          rig.write(rig.range(0, open ? 10 : 100));
          expect_check_due_at(rig, open ? column.open : column.closed);
        }
      }
    }
  }
}

TEST(CheckTable, ASuperblockThatClosesGetsTheClosedLimit) {
  ModelRig rig(kFlawless);
  rig.write(rig.range(0, 10));
  rig.read_page(0);
  rig.write(rig.range(10, 90));
  expect_check_due_at(rig, 1'000'000);
}

TEST(CheckTable, RechecksAfterEvery100kMore) {
  ModelRig rig(kFlawless + kFull);
  for (const std::uint64_t due : {1'000'000, 1'100'000, 1'200'000}) {
    expect_check_due_at(rig, due);
  }
  EXPECT_EQ(rig.flash().checks, 3);
  EXPECT_EQ(rig.flash().refreshes, 0);
}

TEST(CheckTable, SubSuperblocksAreCountedAndCheckedApart) {
  for (const std::uint32_t parts : {1, 2}) {
    ModelRig rig(kFlawless + kFull +
                 Assignments{"size=64MiB", fmt::format("reclaim.sub_superblocks={}", parts)});
    rig.disturb(0, 600'000);
    rig.disturb(3, 600'000);
    EXPECT_THAT(checks(rig).queued, SizeIs(parts == 1 ? 1 : 0));
    rig.idle(1s);
    rig.disturb(1, parts == 1 ? 0 : 400'000);
    rig.idle(1s);
    EXPECT_EQ(rig.flash().check_reads, 4 * 4 / parts);
  }
}

TEST(CheckTable, TheFirmwaresOwnReadsCountToo) {
  ModelRig rig(kFlawless + kFull + Assignments{"check.pages=all"});
  rig.disturb(0, 1'000'000);
  rig.idle(1s);
  rig.write({ByteOffset{0}, 512});
  EXPECT_EQ(reads_of(rig, 1), 1'000'000 + kPages + 1);
}

void make_due(ModelRig& rig, std::uint64_t superblocks, std::uint64_t reads) {
  for (std::uint64_t i = 0; i < superblocks; ++i) {
    rig.disturb(i * kPages, reads);
  }
}

TEST(CheckQueue, PacesAtThreeMinutesOrHalfThatWhileFullAndDropsNothing) {
  ModelRig rig(kFlawless + kFull);
  make_due(rig, 15, 1'000'000);
  ASSERT_EQ(rig.flash().checks, 1);
  EXPECT_THAT(checks(rig).queued, SizeIs(10));
  EXPECT_EQ(checks(rig).flagged, 4);
  for (std::uint64_t done = 1; done < 15; ++done) {
    const Duration interval = 15 - done >= 10 ? 90s : 180s;
    rig.idle(interval - 1s);
    EXPECT_EQ(rig.flash().checks, done);
    rig.idle(1s + 1ms);
    EXPECT_EQ(rig.flash().checks, done + 1);
    EXPECT_EQ(checks(rig).flagged, done < 4 ? 4 - done : 0);
  }
  for (std::uint64_t i = 0; i < 15; ++i) {
    EXPECT_EQ(reads_of(rig, i * kPages), 1'000'004) << "superblock " << i << " was not checked exactly once";
  }
}

TEST(CheckQueue, OutlivesAnUnmount) {
  Rig rig(kFlawless + kFull);
  for (std::uint64_t i = 0; i < 15; ++i) {
    rig.disturb(i * kPages, 1'000'000);
  }
  const QueueReport before = rig.drive().health().check_queue;
  rig.remount();
  EXPECT_EQ(rig.drive().health().check_queue.queued, before.queued);
  EXPECT_EQ(rig.drive().health().check_queue.flagged, 4);
}

TEST(Backstop, ChecksAtOnceWhatFallsDueAgainWhileWaiting) {
  for (const bool backstop : {true, false}) {
    ModelRig rig(kFlawless + kFull + Assignments{fmt::format("reclaim.backstop={}", backstop)});
    make_due(rig, 3, 1'000'000);
    rig.disturb(2 * kPages, 99'999);
    rig.read_page(2 * kPages);
    EXPECT_EQ(rig.flash().checks, backstop ? 2 : 1);
    EXPECT_THAT(checks(rig).queued, SizeIs(backstop ? 1 : 2));
  }
}

// Reads never make these due, so only error bits queue them.
const Assignments kErrorsOnly = kFull + Assignments{"check.closed=1G,1G,1G,1G,1G"};

// All at one instant, before any refresh can finish.
void read_at_once(ModelRig& rig, std::uint64_t superblocks) {
  for (std::uint64_t i = 0; i < superblocks; ++i) {
    rig.drive().read(rig.now(), rig.range(i * kPages + 10), {});
  }
}

TEST(RefreshQueue, AnyReadAtTheLevelQueuesAndOverflowDropsNothing) {
  ModelRig rig(kErrorsOnly);
  make_due(rig, 25, 7'000'000);
  rig.disturb(25 * kPages, 1'000'000);
  read_at_once(rig, 26);
  read_at_once(rig, 26);
  EXPECT_THAT(refreshes(rig).queued, SizeIs(10));
  EXPECT_EQ(refreshes(rig).flagged, 15);
  rig.idle(1min);
  EXPECT_EQ(rig.flash().refreshes, 25);
  EXPECT_THAT(refreshes(rig).queued, IsEmpty());
  EXPECT_THAT(rig.drive().health().events.back().text,
              testing::MatchesRegex("superblock [0-9]+ refreshed: [0-9]+ error bits after 7M reads"));
}

TEST(RefreshQueue, TheCheckTaskWaitsWhileItIsFull) {
  ModelRig rig(kFull + Assignments{"refresh.queue=1", "check.interval=0", "check.busy_interval=0"});
  make_due(rig, 4, 7'000'000);
  for (int step = 0; step < 2000; ++step) {
    rig.idle(1ms);
    ASSERT_EQ(refreshes(rig).flagged, 0);
    ASSERT_LE(rig.flash().checks, rig.flash().refreshes + 2);
  }
  EXPECT_EQ(rig.flash().refreshes, 4);
  EXPECT_EQ(rig.flash().checks, 4);
}

TEST(RefreshQueue, TakesUncorrectableThenMetadataThenMostErrors) {
  ModelRig rig(kFull);
  // The order cannot be staged through reads, since the first to be queued is taken at once.
  auto& firmware = const_cast<FtlState&>(rig.firmware());
  const SuperblockId table = firmware.allocator.region(DataKind::tables).in_order_of_use().begin()->second;
  const std::vector<std::pair<SuperblockId, CheckResult>> in_order = {
      {SuperblockId{4}, {81, true}}, {table, {25}}, {SuperblockId{9}, {70}}, {SuperblockId{2}, {30}}};
  for (const std::size_t i : {3, 1, 2, 0}) {
    firmware.monitor.refreshes().add(in_order[i].first, {.result = in_order[i].second});
  }
  rig.idle(1min);
  const std::vector<Event> events = rig.drive().health().events;
  ASSERT_THAT(events, SizeIs(4));
  for (std::size_t i = 0; i < 4; ++i) {
    EXPECT_THAT(events[i].text, HasSubstr(fmt::format("superblock {} ", raw(in_order[i].first))));
  }
}

TEST(RefreshQueue, TakesOpenSuperblocksToo) {
  ModelRig rig({"policy.scan=false"});
  rig.write(rig.range(0, 10));
  const SuperblockId open = rig.where(0).superblock;
  rig.disturb(0, 7'000'000);
  rig.idle(1s);
  EXPECT_NE(rig.where(0).superblock, open);
  EXPECT_EQ(rig.flash().programmed_for(Cause::refresh), 10);
}

// The superblocks in the order in which checks read them.
std::vector<SuperblockId> scanned(ModelRig& rig, std::size_t count) {
  std::vector<SuperblockId> order;
  while (order.size() < count) {
    const std::vector<SuperblockReport> before = rig.drive().superblocks();
    rig.idle(10min + 1ms);
    for (const SuperblockReport& after : rig.drive().superblocks()) {
      if (after.reads > before[raw(after.id)].reads) {
        order.push_back(after.id);
      }
    }
  }
  return order;
}

TEST(Scan, GoesRoundInOrderOfUseWithTheFirmwaresOwnBlocks) {
  ModelRig rig({"wear=0..1000", "policy.placement=plain", "errors.scale=0"});
  std::vector<SuperblockId> expected;
  for (const auto& [use, id] : rig.firmware().allocator.region(DataKind::system).in_order_of_use()) {
    expected.push_back(id);
  }
  for (const std::uint64_t page : {600, 0, 300, 150}) {
    rig.write(rig.range(page, kPages));
    expected.push_back(rig.where(page).superblock);
  }
  ASSERT_THAT(expected, SizeIs(6));
  EXPECT_EQ(scanned(rig, 6), expected);
  EXPECT_EQ(scanned(rig, 6), expected);
  EXPECT_EQ(rig.flash().scans, 12);
}

TEST(Scan, ReturnsToOldDataWhileTheHostKeepsWriting) {
  ModelRig rig({"errors.scale=0", "endurance.max_spread=1M"});
  rig.write(rig.range(0, kPages));
  for (int step = 0; step < 30; ++step) {
    rig.write(rig.range(100, 3 * kPages));
    rig.idle(10min);
  }
  EXPECT_GE(reads_of(rig, 0), 2 * 4);
}

TEST(Scan, IntervalFallsLinearlyWithTemperature) {
  for (const auto& [celsius, minutes] : {std::pair{0.0, 10}, {30.0, 10}, {57.5, 6}, {85.0, 2}, {100.0, 2}}) {
    ModelRig rig({"fill=100", "errors.scale=0"});
    rig.inject(InjectTemperature{celsius});
    rig.idle(10h + 1min);
    EXPECT_EQ(rig.flash().scans, 600 / minutes) << celsius;
  }
}

TEST(Scan, AnUncleanPowerOffChecksEverySuperblockUnpaced) {
  Rig rig({"fill=100"});
  rig.remount();
  rig.idle(1s);
  EXPECT_EQ(rig.flash().checks, 0);
  rig.crash();
  std::uint64_t in_use = 0;
  for (const Region& region : rig.firmware().allocator.regions()) {
    in_use += region.in_order_of_use().size();
  }
  EXPECT_EQ(rig.drive().health().check_queue.flagged, in_use - 10);
  rig.idle(1s);
  EXPECT_EQ(rig.flash().checks, in_use);
  EXPECT_EQ(rig.drive().counters().power.unsafe_shutdowns, 1);
}

}  // namespace
}  // namespace flashfuse
