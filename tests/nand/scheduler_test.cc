// Planes, and host reads that go ahead of a die's other work.
#include "nand/scheduler.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "base/random.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

constexpr PlaneId kFirst{0};
constexpr PlaneId kSecond{1};
constexpr SchedulerConfig kSuspending{
    .reads_ahead = 8, .suspensions = 2, .program_step = 100us, .erase_step = 500us, .suspend = 20us};

// One die of two planes, and a transfer of exactly 10 us.
Scheduler one_die(const SchedulerConfig& scheduler) {
  return {Geometry({.page_bytes = 4096,
                    .bits_per_cell = 1,
                    .flash_pages_per_block = 4,
                    .width = 2,
                    .channels = 1,
                    .dies = 1,
                    .planes = 2}),
          409'600'000, scheduler};
}

Instant host_read(Scheduler& die, Duration at, PlaneId plane = kFirst) {
  die.forget_before(Instant{at});
  return die.read(plane, Instant{at}, 50us, Priority::host);
}

TEST(Planes, SenseAtTheSameTimeButAProgramTakesThemAll) {
  Scheduler die = one_die({});
  EXPECT_EQ(host_read(die, 0us, kFirst), Instant{60us});
  EXPECT_EQ(host_read(die, 0us, kSecond), Instant{70us});
  EXPECT_EQ(die.program(kFirst, {}, 2, 1ms), Instant{1090us});
  EXPECT_EQ(host_read(die, 0us, kSecond), Instant{1150us});
}

TEST(Scheduler, WithoutSuspensionAReadWaitsOnlyForWhatIsRunning) {
  Scheduler die = one_die({.reads_ahead = 8});
  die.erase(kFirst, {}, 1ms);
  die.erase(kFirst, {}, 1ms);
  EXPECT_EQ(host_read(die, 300us), Instant{1060us});
  EXPECT_EQ(die.erase(kFirst, Instant{300us}, 1ms), Instant{3060us}) << "the delay falls on later work";
}

TEST(Scheduler, AProgramStopsAtItsNextStepAndTakesTimeToSuspend) {
  Scheduler die = one_die(kSuspending);
  EXPECT_EQ(die.program(kFirst, {}, 1, 990us), Instant{1000us});
  EXPECT_EQ(host_read(die, 230us), Instant{380us});
  EXPECT_EQ(host_read(die, 240us, kSecond), Instant{390us}) << "it shares the suspension";
  EXPECT_EQ(die.erase(kFirst, Instant{240us}, 0us), Instant{1000us + 70us + 20us});
}

TEST(Scheduler, PastTheLimitOfSuspensionsAReadWaits) {
  Scheduler die = one_die(kSuspending);
  die.erase(kFirst, {}, 5ms);
  EXPECT_EQ(host_read(die, 100us), Instant{580us});
  EXPECT_EQ(host_read(die, 1000us), Instant{1160us});
  EXPECT_EQ(host_read(die, 2000us), Instant{5ms + 2 * 80us + 60us});
}

TEST(Scheduler, ReadsCannotStarveOtherWork) {
  Scheduler die = one_die(kSuspending);
  die.erase(kFirst, {}, 1ms);
  for (int read = 1; read <= 8; ++read) {
    EXPECT_EQ(host_read(die, 0us), Instant{read * 60us});
  }
  EXPECT_EQ(host_read(die, 0us), Instant{9 * 60us + 1ms});
}

TEST(Scheduler, ABusyDieFinishesAfterTheSumOfItsWork) {
  Scheduler die = one_die({.reads_ahead = 3, .suspensions = 2, .program_step = 100us, .erase_step = 100us});
  Random random(3);
  Duration work = 10ms;
  die.erase(kFirst, {}, work);
  for (Duration now{}; now < 100ms; now += Duration{random.below(200'000)}) {
    if (random.chance(0.7)) {
      host_read(die, now);
      work += 60us;
    } else {
      die.erase(kFirst, Instant{now}, 400us);
      work += 400us;
    }
  }
  EXPECT_EQ(die.erase(kFirst, Instant{100ms}, 0us), Instant{work});
}

}  // namespace
}  // namespace flashfuse
