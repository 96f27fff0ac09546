// What status says about damage, against a look at every page and a read of every page.
#include <gmock/gmock.h>

#include <map>

#include "support/rig.h"

namespace flashfuse {
namespace {

void expect_status_to_be_true(ModelRig& rig) {
  std::map<SuperblockId, double> worst;
  for (std::uint64_t page = 0; page < rig.pages(); ++page) {
    const Location::Page found = rig.where(page);
    worst[found.superblock] = std::max(worst[found.superblock], found.error_rate);
  }
  for (const SuperblockReport& report : rig.drive().superblocks()) {
    if (report.kind == "host") {
      EXPECT_DOUBLE_EQ(report.error_rate, worst[report.id]);
    }
  }
  const Health health = rig.drive().health();
  std::uint64_t listed = 0;
  for (const ByteRange& range : rig.drive().lost_ranges()) {
    listed += range.length / rig.drive().page_bytes();
  }
  EXPECT_EQ(listed, health.lost_pages);
  EXPECT_TRUE(health.lost_pages == 0 || health.at_risk.front().reads_left == 0);
  EXPECT_EQ(rig.unreadable_pages(), health.lost_pages);
}

TEST(DamageSurvey, FindsTheWorstPageWhereverItIs) {
  std::uint64_t seed = 0;
  for (const Assignments& chip :
       {Assignments{"errors.adjacent_wordline=8.4"},
        Assignments{"errors.adjacent_wordline=8.4", "errors.layer_spread=0.2"},
        Assignments{"errors.own_wordline=5", "policy.program=agcr"},
        Assignments{"errors.adjacent_wordline=8.4", "geometry.flash_page_size=16KiB", "geometry.planes=2",
                    "geometry.whole_wordlines=true"}}) {
    SCOPED_TRACE(chip.back());
    ModelRig rig(kUnprotected + chip + Assignments{"fill=100"});
    Random random(++seed);
    for (int round = 0; round < 20; ++round) {
      for (int i = 0; i < 30; ++i) {
        rig.write_page(random.below(rig.pages()));
      }
      rig.disturb(random.below(rig.pages()), random.below(6'000'000));
      rig.inject(InjectAge{Days{1}});
    }
    EXPECT_GT(rig.drive().health().lost_pages, 0);
    expect_status_to_be_true(rig);
  }
}

TEST(DamageSurvey, NamesTheSuperblocksAtRiskWithoutLookingAtThemAll) {
  for (const char* profile : {"tlc", "tlc-3d"}) {
    ModelRig rig(kUnprotected + Assignments{"size=512MiB", "fill=100", "wear=0..3000"}, profile);
    Random random(1);
    for (int round = 0; round < 30; ++round) {
      for (int i = 0; i < 100; ++i) {
        rig.write_page(random.below(rig.pages()));
      }
      rig.disturb(random.below(rig.pages()), random.below(std::uint64_t{1} << random.below(22)));
      rig.inject(InjectAge{Days{1}});

      std::vector<SuperblockReport> all = rig.drive().superblocks();
      std::erase_if(all, [](const SuperblockReport& report) { return !report.reads_left; });
      std::ranges::stable_sort(all, {}, [](const SuperblockReport& report) {
        return std::pair(report.reads_left, -report.error_rate);
      });
      const std::vector<SuperblockReport> named = rig.drive().health().at_risk;
      ASSERT_EQ(named.size(), 5);
      for (std::size_t i = 0; i < named.size(); ++i) {
        ASSERT_EQ(named[i].id, all[i].id) << profile << " " << round;
      }
    }
  }
}

}  // namespace
}  // namespace flashfuse
