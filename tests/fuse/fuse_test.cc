// The parts of the mount that need no kernel. tests/mount has the rest.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstring>

#include "fuse/control.h"
#include "fuse/mount_clock.h"
#include "fuse/waiting.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

TEST(Control, EveryRequestSurvivesBeingWrittenAndRead) {
  for (const char* line :
       {"disturb 4096 20000000", "age 0.1", "age-powered 365", "temperature -12.5", "power-cut",
        "fail-member 2", "replace-member 0", "status", "blocks", "locate 512", "mount", "save"}) {
    EXPECT_EQ(format_control(parse_control(line)), line);
    EXPECT_THAT(control_help(), testing::HasSubstr(std::string(line, std::strcspn(line, " "))));
  }
}

TEST(Control, TakesUnitsBlanksAndAnyLetterCase) {
  EXPECT_EQ(format_control(parse_control("  DISTURB  4kib 20M\r\n")), "disturb 4096 20000000");
}

TEST(Control, RefusesAnythingElse) {
  const std::string long_line = "age " + std::string(300, '1');
  for (const char* line : {"", "\n", "explode", "age", "age 1 2", "age nan", "power-cut now", "disturb -1 5",
                           "fail-member 5G", "save\nsave", "age \xff", long_line.c_str()}) {
    EXPECT_THROW(parse_control(line), InputError) << line;
  }
}

TEST(MountClock, RealTimingHoldsAReplyForItsModelledTime) {
  MountClock clock(Timing::real);
  const WallTime arrival = WallClock::now();
  const Instant start = clock.model_time(arrival);
  EXPECT_EQ(clock.reply_time(start + 5ms, arrival), arrival + 5ms);
  EXPECT_EQ(clock.model_time(arrival), start);
}

TEST(MountClock, WithTimingOffTheModelJumpsForwardAndNeverBack) {
  MountClock clock(Timing::off);
  const WallTime arrival = WallClock::now();
  const Instant start = clock.model_time(arrival);
  EXPECT_EQ(clock.reply_time(start + 5ms, arrival), arrival);
  EXPECT_LE(clock.reply_time(start + 1ms, arrival), arrival);
  EXPECT_EQ(clock.model_time(arrival + 1us), start + 5ms + 1us);
}

// How many of a thousand replies were followed by a spin, with a host that takes `thinking` to ask again.
int spins(BusyPoller& poller, Duration thinking) {
  int count = 0;
  for (int request = 0; request < 1000; ++request) {
    poller.on_reply();
    count += poller.should_spin(WallTime{}) ? 1 : 0;
    poller.should_spin(WallTime{} + thinking);
    poller.on_request();
  }
  return count;
}

TEST(BusyPoller, SpinsOnlyForAHostThatAsksAgainAtOnce) {
  BusyPoller poller(Timing::off);
  EXPECT_EQ(spins(poller, 10us), 1000);
  EXPECT_LT(spins(poller, 1ms), 20);
  EXPECT_GT(spins(poller, 10us), 850);
}

TEST(BusyPoller, WaitsLongerForTheHostWhenRepliesHaveATimeToKeep) {
  BusyPoller real(Timing::real);
  BusyPoller off(Timing::off);
  EXPECT_EQ(spins(real, 200us), 1000);
  EXPECT_LT(spins(off, 200us), 20);
}

TEST(WakeMargin, FollowsHowLateThisMachineWakesAndIgnoresAStall) {
  WakeMargin margin;
  for (const Duration lateness : {150us, 30us}) {
    for (int sleep = 0; sleep < 200; ++sleep) {
      margin.learn(lateness);
    }
    margin.learn(1s);
    EXPECT_GE(margin.get(), lateness);
    EXPECT_LT(margin.get(), lateness + 20us);
  }
}

}  // namespace
}  // namespace flashfuse
