#include <gtest/gtest.h>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

// Four dies on two channels, and a transfer of exactly 10 us.
Scheduler small_scheduler(const SchedulerConfig& config = {}) {
  return {Geometry({.page_bytes = 4096,
                    .bits_per_cell = 1,
                    .flash_pages_per_block = 4,
                    .width = 1,
                    .channels = 2,
                    .dies = 4}),
          409'600'000, config};
}

TEST(Scheduler, ADieDoesOneThingAtATime) {
  Scheduler scheduler = small_scheduler();
  EXPECT_EQ(scheduler.program(PlaneId{0}, {}, 1, 600us), Instant{610us});
  EXPECT_EQ(scheduler.read(PlaneId{0}, {}, 50us, Priority::host), Instant{670us});
  EXPECT_EQ(scheduler.erase(PlaneId{0}, {}, 3ms), Instant{3670us});
  EXPECT_EQ(scheduler.read(PlaneId{1}, {}, 50us, Priority::host), Instant{60us});
}

TEST(Scheduler, DiesOnOneChannelTakeTurnsToTransfer) {
  Scheduler scheduler = small_scheduler();
  EXPECT_EQ(scheduler.read(PlaneId{0}, {}, 50us, Priority::host), Instant{60us});
  EXPECT_EQ(scheduler.read(PlaneId{2}, {}, 50us, Priority::host), Instant{70us});
  EXPECT_EQ(scheduler.read(PlaneId{1}, {}, 50us, Priority::host), Instant{60us});
}

TEST(Scheduler, ABusyDieDoesNotHoldUpItsChannel) {
  Scheduler scheduler = small_scheduler();
  scheduler.erase(PlaneId{0}, {}, 3ms);
  EXPECT_EQ(scheduler.read(PlaneId{0}, {}, 50us, Priority::host), Instant{3060us});
  EXPECT_EQ(scheduler.read(PlaneId{2}, {}, 50us, Priority::host), Instant{60us});
}

TEST(Scheduler, TransfersNeverOverlap) {
  Scheduler scheduler = small_scheduler();
  Random random(5);
  std::vector<Instant> ends;
  for (Instant now; ends.size() < 5000; now += Duration{random.below(60'000)}) {
    scheduler.forget_before(now);
    const auto die = static_cast<PlaneId>(2 * random.below(2));
    ends.push_back(scheduler.read(die, now + Duration{random.below(50'000)}, Duration{random.below(60'000)},
                                  Priority::host));
  }
  std::ranges::sort(ends);
  EXPECT_EQ(std::ranges::adjacent_find(ends, [](Instant a, Instant b) { return b - a < 10us; }), ends.end());
}

const Assignments kRoundTimes = {"timing.channel_rate=409600000", "timing.command=5us"};

TEST(Timing, EachPageTypeHasItsReadTime) {
  ModelRig rig(kRoundTimes + Assignments{"fill=100"});
  for (const auto& [page, sensing] : {std::pair{0, 45us}, {1, 80us}, {2, 135us}, {3, 45us}}) {
    rig.read_page(page);
    EXPECT_EQ(rig.latency(), sensing + 15us);
  }
}

TEST(Timing, TheBufferAcknowledgesWritesUntilItIsFull) {
  ModelRig rig(kRoundTimes + Assignments{"timing.write_buffer=16KiB", "timing.program=1ms"});
  for (std::uint64_t page = 0; page < 4; ++page) {
    rig.write_page(page);
    EXPECT_EQ(rig.latency(), 5us);
  }
  rig.write_page(4);
  EXPECT_EQ(rig.now(), Instant{1015us});
  rig.flush();
  EXPECT_EQ(rig.now(), Instant{5 * 1010us + 5us});
}

TEST(Timing, APartialWriteReadsBeforeItPrograms) {
  ModelRig rig(kRoundTimes +
               Assignments{"fill=10", "timing.write_buffer=0", "timing.program=1ms", "timing.read=50us"});
  rig.write({ByteOffset{512}, 512});
  EXPECT_EQ(rig.latency(), 60us + 1010us + 5us);
}

TEST(Timing, ASuperblockIsReadInParallel) {
  ModelRig rig(kRoundTimes + Assignments{"size=256MiB", "fill=10", "geometry.superblock_width=8"});
  rig.read(rig.range(0, 8));
  EXPECT_EQ(rig.latency(), 60us);
}

}  // namespace
}  // namespace flashfuse
