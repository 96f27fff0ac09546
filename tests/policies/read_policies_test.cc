// Placement, relocation and reclaim, each against the plain way.
#include <gtest/gtest.h>

#include <cmath>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

// The mean error rate under the hot pages, after the host has rewritten them among cold writes.
double hot_error_rate(const std::string& placement) {
  constexpr std::uint64_t kHotPages = 200;
  ModelRig rig({"size=2GiB", "fill=20", "policy.placement=" + placement}, "huang2020");
  Random random(1);
  for (int i = 0; i < 300'000; ++i) {
    const std::uint64_t dice = random.below(100);
    if (dice < 30) {
      rig.read_page(random.below(kHotPages));
    } else {
      rig.write_page(dice < 31 ? random.below(kHotPages) : kHotPages + random.below(rig.pages() / 5));
    }
  }
  double sum = 0;
  for (std::uint64_t page = 0; page < kHotPages; ++page) {
    sum += rig.where(page).error_rate;
  }
  fmt::print("{}: hot pages have an error rate of {:.2e}\n", placement, sum / kHotPages);
  return sum / kHotPages;
}

TEST(Placement, HotReadPutsRewrittenHotPagesOnBetterBlocks) {
  EXPECT_LT(hot_error_rate("hot-read"), 0.6 * hot_error_rate("plain"));
}

// How unevenly the next reads would fall: the sum of the superblocks' squared shares.
double read_concentration(const std::string& relocation) {
  ModelRig rig(
      {"fill=100", "policy.reclaim=threshold", "reclaim.threshold=5000", "policy.relocation=" + relocation});
  Random random(2);
  const auto next_page = [&] { return random.below(random.chance(0.8) ? 60 : rig.pages()); };
  for (int i = 0; i < 1'500'000; ++i) {
    rig.read_page(next_page());
  }
  std::map<SuperblockId, double> shares;
  for (int i = 0; i < 20'000; ++i) {
    shares[rig.where(next_page()).superblock] += 1. / 20'000;
  }
  double sum = 0;
  for (const auto& [id, share] : shares) {
    sum += share * share;
  }
  fmt::print("{}: the squared shares of reads sum to {:.3f}\n", relocation, sum);
  return sum;
}

TEST(Relocation, BalanceEvensOutReadCounts) {
  EXPECT_LT(read_concentration("balance"), 0.85 * read_concentration("plain"));
}

// Reads pages 0, 3, 6 and 9 until their superblock has been refreshed once.
void heat_and_refresh(ModelRig& rig) {
  for (std::uint64_t i = 0; rig.flash().refreshes == 0; ++i) {
    rig.read_page(i % 4 * 3);
  }
}

TEST(Relocation, EachPolicySendsHotPagesWhereItShould) {
  const auto superblocks_of = [](ModelRig& rig, bool hot) {
    std::map<SuperblockId, int> pages;
    for (std::uint64_t page = 0; page < 30; ++page) {
      if ((page < 12 && page % 3 == 0) == hot) {
        ++pages[rig.where(page).superblock];
      }
    }
    return pages;
  };
  for (const std::string relocation : {"plain", "balance", "read-leveling"}) {
    ModelRig rig({"fill=100", "policy.reclaim=threshold", "policy.relocation=" + relocation});
    heat_and_refresh(rig);
    const auto hot = superblocks_of(rig, true);
    const auto cold = superblocks_of(rig, false);
    EXPECT_EQ(hot.size(), relocation == "balance" ? 2 : 1);
    EXPECT_EQ(hot.begin()->second, relocation == "balance" ? 2 : 4);
    EXPECT_EQ(cold.contains(hot.begin()->first), relocation != "read-leveling");
  }
}

TEST(Reclaim, ThresholdRefreshesWhenOneBlockReachesItsLimit) {
  ModelRig rig({"size=64MiB", "fill=100", "policy.reclaim=threshold", "policy.scan=false"});
  rig.disturb(0, 37'999);
  rig.disturb(1, 37'999);
  rig.idle(1s);
  EXPECT_EQ(rig.flash().refreshes, 0);
  rig.read_page(0);
  rig.idle(1s);
  EXPECT_EQ(rig.flash().refreshes, 1);
  EXPECT_EQ(rig.flash().checks, 0);
}

TEST(Reclaim, AdaptiveFindsDamageThatIsConfinedToAdjacentWordlines) {
  ModelRig rig({"fill=100", "wear=3000", "policy.reclaim=adaptive", "errors.adjacent_wordline=8.4"}, "tlc",
               100);
  rig.hammer(45, 100'000);
  EXPECT_GT(rig.flash().refreshes, 10);
  EXPECT_EQ(rig.unreadable_pages(), 0);
}

TEST(Reclaim, AdaptiveFollowsAgeingWithFewerMovesThanCheckRefresh) {
  std::map<std::string, std::uint64_t> moved;
  for (const std::string reclaim : {"adaptive", "check-refresh"}) {
    ModelRig rig({"fill=100", "wear=3000", "policy.reclaim=" + reclaim});
    rig.idle(5 * 365 * 24h);
    moved[reclaim] = rig.flash().programmed_for(Cause::refresh);
    EXPECT_EQ(rig.unreadable_pages(), 0);
  }
  EXPECT_GT(moved["adaptive"], 0);
  EXPECT_LT(5 * moved["adaptive"], moved["check-refresh"]);
}

}  // namespace
}  // namespace flashfuse
