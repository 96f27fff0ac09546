// The reclaim policies.
#include <gtest/gtest.h>

#include <cmath>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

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
