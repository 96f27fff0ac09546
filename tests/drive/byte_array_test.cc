// Random requests against a plain byte array: whatever the firmware does, the drive must hold the same bytes.
#include <gmock/gmock.h>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;
using testing::IsEmpty;

const Bytes kNoise = random_bytes(kMiB, 1);

class Mirror {
 public:
  Mirror(const Assignments& assignments, const std::string& profile, std::uint64_t seed)
      : rig_(assignments, profile), expected_(rig_.drive().capacity()), random_(seed) {}

  Rig& rig() { return rig_; }

  // Trims are rare and short, or the drive would never be full enough to be hard on the collector.
  void run(int steps, bool may_trim = true) {
    for (int step = 0; step < steps && !testing::Test::HasFailure(); ++step) {
      const std::uint64_t dice = random_.below(1000);
      if (dice < 520) {
        write(random_range());
      } else if (dice < 930) {
        expect_same(random_range());
      } else if (dice < 960 && may_trim) {
        trim(random_range());
      } else if (dice < 997) {
        ASSERT_EQ(rig_.flush(), IoStatus::ok);
        rig_.idle(Duration{random_.below(dice < 990 ? 3'000'000 : 900'000'000'000)});
      } else {
        restart();
      }
    }
    expect_same({{}, expected_.size()});
    EXPECT_THAT(rig_.drive().verify(), IsEmpty());
  }

  void read_a_range_often() {
    const ByteRange range = random_range();
    for (int i = 0; i < 20; ++i) {
      expect_same(range);
      rig_.idle(std::chrono::milliseconds{20});
    }
  }

 private:
  // A third of the requests go to a small region, so that some pages are hot.
  ByteRange random_range() {
    const std::uint64_t region = random_.chance(0.33) ? 64 * kKiB : expected_.size();
    const std::uint64_t unit =
        std::array<std::uint64_t, 4>{1, kSectorBytes, 4 * kKiB, 4 * kKiB}[random_.below(4)];
    const std::uint64_t offset = random_.below(region) / unit * unit;
    const std::uint64_t length =
        (random_.below(random_.chance(0.05) ? 512 * kKiB : 24 * kKiB) + unit - 1) / unit * unit;
    return {ByteOffset{offset}, std::min(length, expected_.size() - offset)};
  }

  void write(ByteRange range) {
    const auto data = std::span(kNoise).subspan(random_.below(kNoise.size() - range.length), range.length);
    ASSERT_EQ(rig_.write(range, data), IoStatus::ok);
    std::memcpy(&expected_[raw(range.offset)], data.data(), range.length);
  }

  void trim(ByteRange range) {
    ASSERT_EQ(rig_.trim(range), IoStatus::ok);
    std::memset(&expected_[raw(range.offset)], 0, range.length);
  }

  void expect_same(ByteRange range) {
    actual_.resize(std::max<std::size_t>(actual_.size(), range.length + 1));
    std::memset(actual_.data(), 0xa5, range.length);
    ASSERT_EQ(rig_.read(range, std::span(actual_).first(range.length)), IoStatus::ok);
    ASSERT_EQ(std::memcmp(actual_.data(), &expected_[raw(range.offset)], range.length), 0)
        << range.length << " bytes at " << raw(range.offset);
  }

  void restart() {
    ASSERT_EQ(rig_.flush(), IoStatus::ok);
    const std::uint64_t how = random_.below(3);
    if (how == 0) {
      rig_.remount();
    } else if (how == 1) {
      rig_.crash();
    } else {
      rig_.inject(InjectPowerCut{});
    }
    ASSERT_THAT(rig_.drive().verify(), IsEmpty());
  }

  Rig rig_;
  Bytes expected_;
  Bytes actual_;
  Random random_;
};

// Brings checks, refreshes, hot pages and wear levelling within reach of a short run.
const Assignments kEagerFirmware = {"hot.window=32",
                                    "reclaim.threshold=40",
                                    "check.closed=30,30,30,30,30",
                                    "check.open=20,20,20,20,20",
                                    "check.again=20",
                                    "refresh.level=3",
                                    "refresh.holdoff_reads=20",
                                    "adaptive.level=0.05",
                                    "write_back.threshold=2",
                                    "endurance.max_spread=2",
                                    "errors.unit=20",
                                    "promote.reads=2",
                                    "promote.budget=1"};

std::map<std::string, std::vector<std::string_view>> policy_families(const PolicyTable& table) {
  return {{"placement", table.placement.names()},
          {"reclaim", table.reclaim.names()},
          {"relocation", table.relocation.names()},
          {"scan", {"true", "false"}},
          {"write_back", table.write_back.names()},
          {"program", table.program.names()},
          {"gc", table.gc.names()}};
}

TEST(ByteArray, HoldsAtEverySizeAndFill) {
  std::uint64_t seed = 0;
  for (const std::string size : {"16MiB", "17000KiB", "64MiB"}) {
    for (const std::string fill : {"0", "50", "90", "100"}) {
      SCOPED_TRACE(fmt::format("{} filled to {}", size, fill));
      Mirror(kEagerFirmware + Assignments{"size=" + size, "fill=" + fill}, "tlc", ++seed)
          .run(3000, fill != "100");
    }
  }
}

TEST(ByteArray, HoldsOnEveryProfile) {
  for (const std::string profile : {"tlc", "slc", "mlc", "qlc", "huang2020", "agcr", "tlc-3d",
                                    "micron-7450-max", "micron-7450-pro", "samsung-970-pro"}) {
    SCOPED_TRACE(profile);
    Mirror mirror({"size=32MiB", "fill=100"}, profile, 7);
    mirror.run(3000);
    EXPECT_GT(mirror.rig().flash().programmed_for(Cause::gc), 0);
  }
}

TEST(ByteArray, HoldsForEachPolicyOnEachConsumerProfile) {
  std::uint64_t seed = 0;
  for (const std::string profile : {"samsung-980", "crucial-p1", "crucial-bx500", "emmc", "sd-card"}) {
    for (const auto& [family, names] : policy_families(policy_table())) {
      for (const std::string_view name : names) {
        const Assignments drive = {fmt::format("policy.{}={}", family, name),
                                   "size=12MiB",
                                   "hot.window=32",
                                   "promote.reads=2",
                                   "promote.budget=1",
                                   std::array{"fill=0", "fill=60", "precondition=true"}[++seed % 3]};
        SCOPED_TRACE(profile + testing::PrintToString(drive));
        Mirror mirror(drive, profile, seed);
        mirror.run(300);
        const FlashCounters flash = mirror.rig().flash();
        EXPECT_GT(
            profile == "emmc" || profile == "sd-card" ? flash.map_misses : flash.programmed_for(Cause::fold),
            0);
      }
    }
  }
}

TEST(ByteArray, HoldsWithAnSlcCacheOnACrowdedDrive) {
  const Assignments failing = {"wear=3000", "endurance.failure_rate=0.01", "geometry.spare_blocks=1"};
  const Assignments four_ways = {"geometry.pages_per_block=6", "geometry.open_superblocks=4",
                                 "policy.placement=promote"};
  std::uint64_t seed = 0;
  for (const std::string when_full : {"bypass", "fold"}) {
    for (const Assignments& drive : {Assignments{"slc_cache.static=none"}, failing, four_ways,
                                     Assignments{"precondition=true", "geometry.overprovision=0.01"}}) {
      SCOPED_TRACE(when_full + testing::PrintToString(drive));
      Mirror mirror(kEagerFirmware +
                        Assignments{"size=4MiB", "slc_cache.static=256KiB", "slc_cache.dynamic=4MiB",
                                    "map_cache.size=8KiB", "slc_cache.when_full=" + when_full} +
                        drive,
                    "tlc", ++seed);
      mirror.run(1200);
      EXPECT_GT(mirror.rig().flash().programmed_for(Cause::fold), 0);
      EXPECT_GT(mirror.rig().flash().programmed_for(Cause::gc), 0);
    }
  }
}

TEST(ByteArray, HoldsWithAlmostNoOverprovision) {
  for (const std::string gc : {"greedy", "cost-benefit", "fifo"}) {
    SCOPED_TRACE(gc);
    Mirror(kEagerFirmware + Assignments{"fill=100", "geometry.overprovision=0.01", "policy.gc=" + gc}, "tlc",
           9)
        .run(1500, false);
  }
}

TEST(ByteArray, HoldsWhileBlocksFail) {
  Mirror mirror({"fill=100", "wear=3000", "endurance.failure_rate=0.02", "geometry.spare_blocks=1"}, "tlc",
                11);
  mirror.run(3000);
  const BadBlockReport bad = mirror.rig().drive().health().bad_blocks;
  EXPECT_GT(bad.program_failures, 0);
  EXPECT_GT(bad.erase_failures, 0);
}

// Two mapping units in a flash page, two planes, whole wordlines and a scheduler.
const Assignments kPacked = {"size=4MiB",
                             "geometry.flash_page_size=8KiB",
                             "geometry.planes=2",
                             "geometry.whole_wordlines=true",
                             "geometry.superblock_width=4",
                             "geometry.pages_per_block=6",
                             "scheduler.reads_ahead=8",
                             "scheduler.suspensions=4",
                             "timing.write_buffer=128KiB"};

TEST(ByteArray, HoldsForEachPolicyOnPackedPages) {
  const PolicyTable& table = policy_table();
  std::uint64_t seed = 0;
  for (const auto& [family, names] : policy_families(table)) {
    for (const std::string_view name : names) {
      const std::string policy = fmt::format("policy.{}={}", family, name);
      SCOPED_TRACE(policy);
      ++seed;
      Mirror mirror(
          kEagerFirmware + kPacked + Assignments{policy, seed % 2 == 0 ? "precondition=true" : "fill=100"},
          "tlc", seed);
      mirror.run(800);
      EXPECT_GT(mirror.rig().flash().programmed_for(Cause::padding), 0);
    }
  }
}

TEST(ByteArray, HoldsWhileBlocksOfPackedPagesFail) {
  Mirror mirror(kPacked + Assignments{"precondition=true", "wear=3000", "endurance.failure_rate=0.02",
                                      "geometry.spare_blocks=1"},
                "tlc", 12);
  mirror.run(2000);
  EXPECT_GT(mirror.rig().drive().health().bad_blocks.program_failures, 0);
}

// The reserve's open superblocks are beyond those that the layout allows for.
TEST(ByteArray, HoldsWhilePagesArePromotedOnAFullDrive) {
  const Assignments four_ways = {"size=4MiB", "geometry.pages_per_block=6", "geometry.open_superblocks=4"};
  const Assignments failing = {"endurance.rated_cycles=500", "endurance.failure_rate=0.004",
                               "geometry.spare_blocks=1"};
  std::uint64_t seed = 0;
  for (const Assignments& drive : {four_ways, four_ways + failing, kPacked, kPacked + failing,
                                   four_ways + Assignments{"geometry.overprovision=0.02"}}) {
    SCOPED_TRACE(testing::PrintToString(drive));
    Mirror mirror(
        kEagerFirmware + drive + Assignments{"policy.placement=promote", "precondition=true", "wear=0..800"},
        "tlc", ++seed);
    for (int round = 0; round < 30; ++round) {
      mirror.read_a_range_often();
      mirror.run(20, false);
    }
    EXPECT_GT(mirror.rig().flash().programmed_for(Cause::promotion), 0);
  }
}

class EveryPolicyCombination : public testing::TestWithParam<std::string_view> {};

TEST_P(EveryPolicyCombination, HoldsTheSameBytes) {
  const PolicyTable& table = policy_table();
  std::vector<Assignments> combinations = {
      {"size=1MiB", "fill=100", "policy.reclaim=" + std::string(GetParam())}};
  auto families = policy_families(table);
  families.erase("reclaim");
  families.erase("scan");  // on and off in turn, which halves the time
  for (const auto& [family, names] : families) {
    std::vector<Assignments> longer;
    for (const Assignments& combination : combinations) {
      for (const std::string_view name : names) {
        longer.push_back(combination + Assignments{fmt::format("policy.{}={}", family, name)});
      }
    }
    combinations = longer;
  }
  ASSERT_GE(combinations.size(), 675);
  std::uint64_t seed = 0;
  for (const Assignments& combination : combinations) {
    SCOPED_TRACE(testing::PrintToString(combination));
    ++seed;
    Mirror mirror(kEagerFirmware + combination + Assignments{fmt::format("policy.scan={}", seed % 2 == 0)},
                  "tlc", seed);
    mirror.run(200);
    ASSERT_GT(mirror.rig().flash().erases, 0);
    ASSERT_FALSE(HasFailure());
  }
}

INSTANTIATE_TEST_SUITE_P(ByteArray, EveryPolicyCombination,
                         testing::ValuesIn(policy_table().reclaim.names()));

}  // namespace
}  // namespace flashfuse
