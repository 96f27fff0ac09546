// Placement and relocation, each against the plain way.
#include <gtest/gtest.h>

#include <map>
#include <set>

#include "support/rig.h"

namespace flashfuse {
namespace {

TEST(Placement, EveryPolicyStartsFromTheSameDrive) {
  const Assignments drive = {"size=1GiB", "fill=50"};
  ModelRig plain(drive + Assignments{"policy.placement=plain"}, "huang2020");
  for (const std::string_view name : policy_table().placement.names()) {
    ModelRig other(drive + Assignments{fmt::format("policy.placement={}", name)}, "huang2020");
    for (std::uint64_t page = 0; page < plain.pages() / 2; page += 97) {
      ASSERT_EQ(other.where(page).physical_page, plain.where(page).physical_page) << name;
    }
  }
}

TEST(Placement, NoPolicyChangesWhatUniformWritesCost) {
  for (const std::string profile : {"micron-7450-max", "micron-7450-pro", "samsung-970-pro"}) {
    std::set<std::uint64_t> programmed;
    for (const std::string_view name : policy_table().placement.names()) {
      ModelRig rig({"size=256MiB", "precondition=true", fmt::format("policy.placement={}", name)}, profile);
      Random random(1);
      for (int i = 0; i < 30'000; ++i) {
        rig.write_page(random.below(rig.pages()));
      }
      programmed.insert(rig.flash().total_programmed());
    }
    EXPECT_EQ(programmed.size(), 1) << profile;
  }
}

struct HotReads {
  double error_rate = 0;
  int pairs_on_one_superblock = 0;
};

// Of 100 hot pairs of pages, while the host rewrites them among cold writes on a drive with eight ways.
HotReads rewritten_hot_pairs(const std::string& placement) {
  constexpr std::uint64_t kPairs = 100;
  ModelRig rig({"size=1GiB", "precondition=true", "policy.placement=" + placement}, "huang2020");
  Random random(1);
  HotReads found;
  for (int round = 0; round < 10; ++round) {
    for (int i = 0; i < 10'000; ++i) {
      const std::uint64_t dice = random.below(100);
      if (dice < 30) {
        rig.read(rig.range(4 * random.below(kPairs), 2));
      } else if (dice < 32) {
        rig.write(rig.range(4 * random.below(kPairs), 2));
      } else {
        rig.write_page(4 * kPairs + random.below(rig.pages() - 4 * kPairs));
      }
    }
    for (std::uint64_t pair = 0; pair < kPairs && round >= 5; ++pair) {
      found.error_rate += rig.where(4 * pair).error_rate + rig.where(4 * pair + 1).error_rate;
      found.pairs_on_one_superblock += rig.where(4 * pair).superblock == rig.where(4 * pair + 1).superblock;
    }
  }
  return found;
}

TEST(Placement, HotReadPutsRewrittenHotPagesOnBetterBlocksAndKeepsThemParallel) {
  const HotReads hot_read = rewritten_hot_pairs("hot-read");
  EXPECT_LT(hot_read.error_rate, 0.6 * rewritten_hot_pairs("plain").error_rate);
  EXPECT_LT(hot_read.pairs_on_one_superblock, 25) << "of 500";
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
    EXPECT_EQ(hot.contains(cold.begin()->first), relocation != "read-leveling");
  }
}

TEST(Relocation, BalanceMixesHotPagesWithColdDataFromElsewhere) {
  ModelRig rig({"fill=50", "policy.reclaim=threshold", "policy.relocation=balance"});
  const std::uint64_t never_read = rig.pages() - 1;
  rig.write_page(never_read);
  heat_and_refresh(rig);
  int beside_it = 0;
  for (const std::uint64_t page : {0, 3, 6, 9}) {
    beside_it += rig.where(page).superblock == rig.where(never_read).superblock;
  }
  EXPECT_EQ(beside_it, 2);
}

}  // namespace
}  // namespace flashfuse
