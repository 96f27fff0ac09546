// Read reclaim under attack, and the estimates that it rests on. tools/studies/reclaim runs the long version.
#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "policies/error_forecast.h"
#include "support/read_attacks.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

const Assignments kAttackedDrive = {"size=32MiB", "fill=100", "geometry.superblock_width=2",
                                    "geometry.pages_per_block=96", "errors.adjacent_wordline=8.4"};

AttackOutcome attack_on(const std::string& profile, const Assignments& settings, Attack attack) {
  ModelRig rig(kAttackedDrive + settings, profile, profile == "tlc" ? 1500 : 100);
  return Attacker(rig, 1).run(attack, attack == Attack::many_blocks ? 30'000 : 8000);
}

TEST(ReadAttack, LosesDataOnlyWithoutReclaim) {
  for (const Attack attack :
       {Attack::one_page, Attack::both_neighbours, Attack::open_block, Attack::many_blocks}) {
    for (const std::string profile : {"tlc", "tlc-3d"}) {
      SCOPED_TRACE(fmt::format("{} on {}", kAttackNames[raw(attack)], profile));
      const Assignments worn = {profile == "tlc" ? "wear=1999" : "wear=3000"};
      EXPECT_GT(attack_on(profile, worn + kUnprotected, attack).lost, 0);
      EXPECT_EQ(attack_on(profile, worn, attack).lost, 0);
      for (const std::string policy : {"policy.reclaim=adaptive", "policy.reclaim=wordline"}) {
        for (const std::string scale : {"datasheet.scale=0.333", "datasheet.scale=3"}) {
          EXPECT_EQ(attack_on(profile, worn + Assignments{policy, scale}, attack).lost, 0) << policy << scale;
        }
      }
    }
  }
}

TEST(ReadAttack, LosesNothingAcrossRemountsCrashesAndPowerCuts) {
  for (const auto& [profile, acceleration] : {std::pair{"tlc", 1500U}, {"tlc-3d", 100U}}) {
    Rig rig(kAttackedDrive + Assignments{"wear=1999"}, profile, acceleration);
    for (int round = 0; round < 90; ++round) {
      rig.hammer(round / 6 % 2 == 0 ? 300 : 420, 80);
      rig.flush();
      if (round % 3 == 0) {
        rig.remount();
      } else if (round % 3 == 1) {
        rig.crash();
      } else {
        rig.inject(InjectPowerCut{});
      }
    }
    EXPECT_GT(rig.flash().programmed_for(Cause::refresh), 0) << profile;
    EXPECT_EQ(rig.drive().health().lost_pages, 0) << profile;
    EXPECT_THAT(rig.drive().verify(), testing::IsEmpty());
  }
}

// Promotion would move the hammered page itself.
const Assignments kStayingPut = {"wear=1000", "policy.placement=plain"};

TEST(WordlineReclaim, MovesOnlyTheNeighboursOfAHammeredWordline) {
  Rig rig(kAttackedDrive + kStayingPut, "tlc-3d", 100);
  const Bytes data = random_bytes(3 * kMiB, 1);
  rig.write({{}, data.size()}, data);
  rig.flush();
  std::vector<Location::Page> before;
  for (std::uint64_t page = 0; page < 768; ++page) {
    before.push_back(rig.where(page));
  }
  const Location::Page hammered = before[100];
  rig.hammer(100, 1200);
  for (std::uint64_t page = 0; page < before.size(); ++page) {
    const bool beside =
        before[page].block == hammered.block &&
        (before[page].wordline + 1 == hammered.wordline || before[page].wordline == hammered.wordline + 1);
    EXPECT_EQ(rig.where(page).physical_page != before[page].physical_page, beside) << page;
  }
  EXPECT_EQ(rig.flash().programmed_for(Cause::refresh), 24);
  EXPECT_EQ(rig.contents({{}, data.size()}), data);
}

TEST(WordlineReclaim, MovesAQuarterOfWhatAdaptiveDoesUnderAHammer) {
  const AttackOutcome wordline = attack_on("tlc-3d", kStayingPut, Attack::one_page);
  const AttackOutcome adaptive =
      attack_on("tlc-3d", kStayingPut + Assignments{"policy.reclaim=adaptive"}, Attack::one_page);
  EXPECT_GT(wordline.moved, 0);
  EXPECT_LT(4 * wordline.moved, adaptive.moved);
}

TEST(WordlineReclaim, KeepsAgeingDataAtRatedWear) {
  for (const double celsius : {30.0, 70.0}) {
    ModelRig rig({"fill=100", "wear=3000"}, "tlc-3d");
    rig.inject(InjectTemperature{celsius});
    rig.inject(InjectAge{Days{celsius == 30 ? 1000 : 20}, true});
    EXPECT_GT(rig.flash().programmed_for(Cause::refresh), rig.pages() / 2) << celsius;
    EXPECT_EQ(rig.drive().health().lost_pages, 0) << celsius;
  }
}

TEST(ErrorForecast, LearnsItsWayOutOfAWrongDatasheet) {
  std::vector<double> unlearned;
  std::vector<double> learned;
  for (const std::string scale : {"datasheet.scale=0.1", "datasheet.scale=10"}) {
    const Datasheet datasheet(settings_with({scale}).flash);
    const Superblock superblock{.predicted = datasheet.rates(3000, false)};
    const double bits_per_read = phi1(3000) / 1000 * kCodewordBits;
    ErrorForecast forecast(datasheet);
    unlearned.push_back(forecast.reads_to_first_check(superblock));
    for (int block = 0; block < 30; ++block) {
      forecast.learn(superblock, {5, {0, 0}}, {5 + 3e6 * bits_per_read, {3e6, 3e6}});
    }
    learned.push_back(forecast.reads_to_first_check(superblock));
    EXPECT_NEAR(learned.back() * bits_per_read, 4, 0.01) << "half of a tenth of the ECC limit";
  }
  EXPECT_NEAR(unlearned[0] / unlearned[1], 100, 0.01);
}

TEST(DisturbEstimate, BracketsTheTruthAndGrowsAtLeastAsFast) {
  constexpr std::uint32_t kWordlines = 40;
  for (const DisturbWeights weights : {DisturbWeights{0, 8.4, 2}, {0, 1, 0}, {3, 0.5, 1}}) {
    Random random(1);
    WordlineReads list;
    std::array<double, kWordlines> truth{};
    std::array<double, kWordlines> slack{};
    std::uint64_t total = 0;
    for (std::uint32_t step = 0; step < 3000; ++step) {
      const std::uint32_t programmed = std::min(1 + step / 10, kWordlines);
      const auto read =
          static_cast<std::uint32_t>(random.chance(0.5) ? step / 500 : random.below(programmed));
      const std::uint64_t reads = 1 + random.below(20);
      total += reads;
      list.add({0, read}, reads, programmed < kWordlines, 6);
      const std::vector<DisturbRange> ranges = DisturbEstimate(weights, list, total).of_block(kWordlines);
      for (std::uint32_t i = 0; i < kWordlines; ++i) {
        const double weight = i == read ? weights.own : i + 1 == read || i == read + 1 ? weights.adjacent : 1;
        truth[i] += static_cast<double>(reads) * weight * (i < programmed ? 1 : weights.erased);
        ASSERT_LE(ranges[i].least, truth[i] + 1e-6);
        ASSERT_GE(ranges[i].most - truth[i], slack[i] - 1e-6);
        slack[i] = ranges[i].most - truth[i];
      }
    }
  }
}

}  // namespace
}  // namespace flashfuse
