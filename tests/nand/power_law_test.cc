// The power-law model and the profile tlc-3d, against the formula and the published read counts.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "drive/damage_survey.h"
#include "support/rig.h"

namespace flashfuse {
namespace {

const Assignments kAlike =
    kUnprotected + Assignments{"fill=100", "errors.block_spread=0", "errors.wordline_spread=0"};
const Assignments kOneBlockWide = {"geometry.planes=1", "geometry.superblock_width=1"};

// A block of 704 wordlines, with nothing above it.
class WholeBlock {
 public:
  WholeBlock(const Assignments& assignments, std::uint64_t seed)
      : settings_(settings_with(
            kOneBlockWide + Assignments{"size=264MiB", "geometry.pages_per_block=2112"} + assignments,
            "tlc-3d")),
        flash_(plan_layout(settings_.size, settings_.geometry).geometry, settings_.flash, seed) {
    flash_.preload({}, std::vector<LogicalPage>(std::size_t{kWordlines} * kPages), ProgramStep::medium);
  }

  static constexpr std::uint32_t kWordlines = 704;

  void read(std::uint32_t wordline, std::uint64_t reads) { flash_.disturb(page(wordline, 0), reads); }
  double weakness(std::uint32_t wordline) const { return flash_.stress().truth(page(wordline, 0)).weakness; }

  bool loses_data(std::uint32_t first, std::uint32_t end) const {
    const DamageSurvey survey(flash_);
    for (std::uint32_t i = first * kPages; i < std::min(end, kWordlines) * kPages; ++i) {
      if (survey.is_uncorrectable(flash_.stress().truth(page(0, i)))) {
        return true;
      }
    }
    return false;
  }

 private:
  static constexpr std::uint32_t kPages = 12;  // in a wordline

  PhysicalPage page(std::uint32_t wordline, std::uint32_t index) const {
    return flash_.geometry().page_at({}, wordline * kPages + index);
  }

  Settings settings_;
  Flash flash_;
};

TEST(Tlc3d, ABlockAt1000CyclesSurvivesStrawsTwoReadCounts) {
  for (std::uint64_t seed = 1; seed <= 5; ++seed) {
    WholeBlock hammered({"wear=1000"}, seed);
    std::uint32_t weakest = 1;
    for (std::uint32_t wordline = 1; wordline < WholeBlock::kWordlines; ++wordline) {
      weakest = hammered.weakness(wordline) > hammered.weakness(weakest) ? wordline : weakest;
    }
    std::uint64_t beside = 0;
    for (; !hammered.loses_data(weakest - 1, weakest + 1); beside += 100) {
      hammered.read(weakest - 1, 100);
    }

    WholeBlock even({"wear=1000"}, seed);
    std::uint64_t spread = 0;
    for (std::uint64_t each = 500; !even.loses_data(0, WholeBlock::kWordlines); each = 8) {
      for (std::uint32_t wordline = 0; wordline < WholeBlock::kWordlines; ++wordline) {
        even.read(wordline, each);
        spread += each;
      }
    }
    fmt::print("seed {}: {} reads beside the weakest wordline, {} spread evenly\n", seed, beside, spread);
    EXPECT_NEAR(static_cast<double>(beside) / 54'560, 1, 0.2);
    EXPECT_NEAR(static_cast<double>(spread) / 518'420, 1, 0.2);
  }
}

TEST(PowerLaw, TakesTheCoefficientsOfAnotherChip) {
  ModelRig rig(kAlike + Assignments{"wear=2000", "errors.model=power-law", "errors.unit=1",
                                    "power_law.epsilon=8.34e-5", "power_law.alpha=3.30e-11",
                                    "power_law.k=1.71", "power_law.beta=5.56e-19", "power_law.m=2.49",
                                    "power_law.n=3.33", "power_law.gamma=6.26e-13", "power_law.p=1.76",
                                    "power_law.q=0.47"});
  rig.disturb(0, 50'000);
  rig.inject(InjectAge{Days{32}});
  const double expected = 8.34e-5 + 3.30e-11 * std::pow(2000, 1.71) +
                          5.56e-19 * std::pow(2000, 2.49) * std::pow(32, 3.33) +
                          6.26e-13 * std::pow(2000, 1.76) * std::pow(50'000, 0.47);
  EXPECT_NEAR(rig.where(rig.neighbour_of(0)).error_rate / expected, 1, 1e-4);
}

TEST(Tlc3d, PageTypesDiffer) {
  ModelRig rig(kAlike + Assignments{"wear=1000"}, "tlc-3d");
  const double typical = 1.48e-3 + 3.90e-10 * std::pow(1000, 2.05);
  for (std::uint64_t page = 0; page < 100; ++page) {
    const Location::Page where = rig.where(page);
    EXPECT_NEAR(where.error_rate / typical, (std::array{0.8, 1.0, 1.2}[where.page % 3]), 1e-9);
  }
}

TEST(Layers, AreLognormalInWholeAndInShortBlocks) {
  for (const Assignments& blocks :
       {Assignments{"geometry.pages_per_block=768", "geometry.superblock_width=2"},
        Assignments{"geometry.pages_per_block=6"}}) {
    ModelRig rig(
        kAlike + blocks + Assignments{"size=192MiB", "errors.layer_spread=0.4", "errors.page_types=1"},
        "tlc-3d");
    double sum = 0;
    double squares = 0;
    double count = 0;
    for (std::uint64_t page = 0; page < rig.pages(); page += 13, ++count) {
      const double logarithm = std::log(rig.where(page).error_rate / 1.48e-3);
      sum += logarithm;
      squares += logarithm * logarithm;
    }
    EXPECT_NEAR(sum / count, 0, 0.03) << blocks.front();
    EXPECT_NEAR(std::sqrt(squares / count), 0.4, 0.02) << blocks.front();
  }
}

TEST(Tlc3d, AWordlineTakesTwiceTheDisturbWhileItIsErased) {
  ModelRig rig(kUnprotected + kOneBlockWide + Assignments{"geometry.pages_per_block=30"}, "tlc-3d");
  rig.write(rig.range(0, 12));
  rig.disturb(0, 1000);
  rig.write(rig.range(12, 24));
  rig.disturb(0, 10);
  EXPECT_NEAR(rig.where(12).disturb_reads, 8.4 * 2010, 0.01);
  EXPECT_NEAR(rig.where(24).disturb_reads, 2010, 0.01);
}

TEST(Tlc3d, NewDataNeedsNoRetryAndOldDataGetsSlower) {
  const auto read_all = [](ModelRig& rig) {
    const Instant start = rig.now();
    EXPECT_EQ(rig.unreadable_pages(), 0);
    return rig.now() - start;
  };
  for (const std::string profile : {"tlc-3d", "micron-7450-max", "micron-7450-pro"}) {
    ModelRig rig({"fill=100"}, profile);
    read_all(rig);
    EXPECT_EQ(rig.flash().reads_by_cost[0], rig.pages()) << profile;
  }
  ModelRig rig(kUnprotected + Assignments{"fill=100", "wear=1000"}, "tlc-3d");
  const Duration young = read_all(rig);
  rig.inject(InjectAge{Days{365}});
  EXPECT_GT(read_all(rig), young * 3 / 2);
}

TEST(Tlc3d, StatusFindsTheWorstPageAndEveryLostOne) {
  ModelRig rig(kUnprotected + Assignments{"geometry.pages_per_block=48", "wear=1000"}, "tlc-3d");
  Random random(1);
  constexpr std::uint64_t kPages = 1500;
  for (std::uint64_t page = 0; page < kPages; ++page) {
    rig.write_page(page);
    rig.write_page(random.below(page + 1));
    if (page % 20 == 0) {
      rig.disturb(page, random.below(3000));
      rig.inject(InjectAge{Days{1}});
    }
  }
  std::uint64_t lost = 0;
  for (int round = 0; round < 6; ++round) {
    std::map<SuperblockId, double> worst;
    lost = 0;
    for (std::uint64_t page = 0; page < kPages; ++page) {
      const Location::Page where = rig.where(page);
      worst[where.superblock] = std::max(worst[where.superblock], where.error_rate);
      lost += where.lost ? 1 : 0;
    }
    const std::vector<SuperblockReport> reports = rig.drive().superblocks();
    for (const auto& [id, rate] : worst) {
      EXPECT_EQ(reports[raw(id)].error_rate, rate);
    }
    EXPECT_EQ(rig.drive().health().lost_pages, lost);
    rig.disturb(random.below(kPages), std::uint64_t{10'000} << round);
  }
  EXPECT_GT(lost, 0);
}

TEST(Datasheet, IsWrongByItsScaleWhileTheFlashStaysTheSame) {
  ModelRig right(kAlike, "tlc-3d");
  ModelRig wrong(kAlike + Assignments{"datasheet.scale=2,0.25,3"}, "tlc-3d");
  const auto predicted = [](ModelRig& rig) {
    return rig.firmware().allocator.superblock(rig.where(0).superblock).predicted;
  };
  EXPECT_DOUBLE_EQ(predicted(wrong).fresh, 2 * predicted(right).fresh);
  EXPECT_DOUBLE_EQ(predicted(wrong).per_read, predicted(right).per_read / 4);
  EXPECT_DOUBLE_EQ(predicted(wrong).retention, 3 * predicted(right).retention);
  EXPECT_EQ(wrong.where(0).error_rate, right.where(0).error_rate);
}

// Independent failures have a variance equal to their mean. Bursts of Poisson size b multiply it by 1 + b.
TEST(BadBlocks, ComeInBurstsAtTheSameMeanRate) {
  for (const auto& [burst, dispersion] : {std::pair{"none", 1.0}, {"4", 5.0}}) {
    const Settings settings =
        settings_with({"geometry.channels=1", "geometry.dies_per_channel=1", "wear=3000",
                       "endurance.failure_rate=0.005", fmt::format("endurance.burst={}", burst)});
    const Layout layout = plan_layout(settings.size, settings.geometry);
    const Geometry geometry(layout.geometry);
    const SuperblockId end = layout.region(DataKind::tables).first;
    const ErrorModel model(settings.flash);
    HugePagePool memory;
    constexpr std::uint32_t kDrives = 1500;
    double sum = 0;
    double squares = 0;
    for (std::uint32_t seed = 0; seed < kDrives; ++seed) {
      Blocks blocks(geometry, model, seed, memory);
      double failed = 0;
      for (SuperblockId id{}; id < end; id = SuperblockId{raw(id) + 1}) {
        blocks.begin_cycle(id);
        failed += blocks.at(id, 0).erase_will_fail || blocks.at(id, 0).failing_page != Block::kNoPage ? 1 : 0;
      }
      sum += failed;
      squares += failed * failed;
    }
    const double mean = sum / kDrives;
    EXPECT_NEAR(mean / raw(end), 0.005, 0.001) << burst;
    EXPECT_NEAR((squares / kDrives - mean * mean) / mean / dispersion, 1, 0.3) << burst;
  }
}

}  // namespace
}  // namespace flashfuse
