#include "fuse/pace.h"

#include <gtest/gtest.h>

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

struct CountingDevice final : DeviceInspector {
  const DriveCounters& counters() const override { return counted; }
  DriveLoad load() const override { return loaded; }
  Health health() const override { return {}; }
  std::vector<SuperblockReport> superblocks() const override { return {}; }
  Location locate(ByteOffset /*offset*/) const override { return {}; }
  bool is_blank() const override { return true; }
  const std::string& last_store_error() const override { return no_error; }
  std::vector<ByteRange> lost_ranges() const override { return {}; }
  MapExtents map_extents(ByteOffset /*from*/) const override { return {}; }
  std::vector<std::string> verify() override { return {}; }

  DriveCounters counted;
  DriveLoad loaded{};
  std::string no_error;
};

class MountPace : public testing::Test {
 protected:
  MountPace() { pace.advance(now); }

  void pass_tenth(Duration in_mount, Duration in_model) {
    pace.note_busy(in_mount);
    device.counted.busy_time += in_model;
    device.counted.host.bytes_read += 1000;
    pace.advance(now += 100ms);
  }

  CountingDevice device;
  Pace pace{&device};
  WallTime now{1h};
};

TEST_F(MountPace, IsNoLimitWhileItKeepsUpOrTheHostIsMostlyIdle) {
  pass_tenth(100ms, 90ms);
  pass_tenth(15ms, 1ms);
  pass_tenth(100ms, 200ms);
  pass_tenth(100ms, 0ms);  // the rest of that long request
  EXPECT_EQ(pace.report().time, 0ms);
}

TEST_F(MountPace, GivesTheHostsOwnTimePlusTheModels) {
  pass_tenth(90ms, 20ms);
  EXPECT_EQ(pace.report().time, 100ms);
  EXPECT_EQ(pace.report().modelled_time, 30ms);
  EXPECT_EQ(pace.report().bytes, 1000);
}

TEST_F(MountPace, IsALimitEvenIfTheHostTakesMostOfTheTime) {
  pass_tenth(40ms, 1ms);
  EXPECT_EQ(pace.report().modelled_time, 61ms);
}

TEST_F(MountPace, CountsTheDiesBehindAWriteBuffer) {
  device.loaded[0] = 60ms;
  pass_tenth(100ms, 5ms);
  EXPECT_EQ(pace.report().modelled_time, 60ms);
}

TEST_F(MountPace, SharesLatencyOverTheHostsQueueByLittlesLaw) {
  pace.note_request(true);
  pace.note_queue(32);
  device.counted.read_latency_ns = Duration(800ms).count();
  pass_tenth(100ms, 100ms);
  EXPECT_EQ(pace.report().modelled_time, 25ms);
}

}  // namespace
}  // namespace flashfuse
