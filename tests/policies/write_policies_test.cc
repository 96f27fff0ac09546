// Write-back on read, and program cost.
#include <gmock/gmock.h>

#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;

std::uint64_t write_backs(const std::string& policy, const Assignments& errors) {
  ModelRig rig(errors + Assignments{"fill=50", "policy.write_back=" + policy, "write_back.threshold=3"});
  for (std::uint64_t i = 0; i < 10'000; ++i) {
    rig.read_page(i % 100);
  }
  return rig.flash().programmed_for(Cause::rewrite);
}

TEST(WriteBack, WithFalseReadsDominantEachPolicyFollowsItsClosedForm) {
  const Assignments false_reads = {"errors.scale=0", "errors.false_read=1e-5"};
  const double any_error = 1 - std::pow(1 - 1e-5, 4096 * 8);
  EXPECT_EQ(write_backs("off", false_reads), 0);
  EXPECT_EQ(write_backs("after-read", false_reads), 10'000);
  EXPECT_NEAR(static_cast<double>(write_backs("after-error", false_reads)), 10'000 * any_error, 150);
  EXPECT_NEAR(static_cast<double>(write_backs("after-persistent", false_reads)),
              10'000 * any_error * any_error, 90);
  EXPECT_LT(write_backs("after-threshold", false_reads), 15);
}

TEST(WriteBack, APersistentErrorIsStillThereOnTheSecondRead) {
  for (const std::string policy : {"after-error", "after-persistent", "after-threshold"}) {
    Rig rig(kUnprotected +
            Assignments{"errors.base_scale=0", "errors.retention_scale=0", "policy.write_back=" + policy});
    const Bytes data = random_bytes(rig.range(0, 30).length, 1);
    rig.write(rig.range(0, 30), data);
    const std::uint64_t victim = rig.neighbour_of(0);
    rig.disturb(0, 6'000'000);
    rig.hammer(victim, 5);
    EXPECT_EQ(rig.flash().programmed_for(Cause::rewrite), 1) << policy;
    EXPECT_EQ(rig.where(victim).error_bits, 0);
    EXPECT_EQ(rig.contents(rig.range(0, 30)), data);
  }
}

// Plays reads (R) and writes (W) on one page, with idle time between. Gives the cost of each as Low, Medium
// or High, and an h where the drive rewrote the page.
std::string costs(const std::string& requests, const Assignments& assignments = {}) {
  ModelRig rig(Assignments{"policy.program=agcr", "errors.block_spread=0"} + assignments, "agcr");
  const std::map<std::int64_t, char> by_latency = {{70, 'L'},  {170, 'M'}, {310, 'H'},
                                                   {450, 'L'}, {600, 'M'}, {800, 'H'}};
  std::string seen;
  for (const char request : requests) {
    const std::uint64_t rewrites = rig.flash().programmed_for(Cause::rewrite);
    EXPECT_EQ(request == 'R' ? rig.read_page(0) : rig.write_page(0), IoStatus::ok);
    seen += by_latency.at(rig.latency() / 1us);
    rig.idle(10ms);
    seen += rig.flash().programmed_for(Cause::rewrite) > rewrites ? "h" : "";
  }
  return seen;
}

TEST(Agcr, AReadOnlyPageIsReadAtLowCostAndLeftAlone) { EXPECT_EQ(costs("RRRR", {"fill=10"}), "LLLL"); }
TEST(Agcr, AWriteOnlyPageIsWrittenFinelyOnceAndThenCoarsely) { EXPECT_EQ(costs("WWWW"), "HLLL"); }
TEST(Agcr, AnInterleavedPageGetsMediumCosts) { EXPECT_EQ(costs("WRWRWRR"), "HLMMMMM"); }
TEST(Agcr, ACoarsePageThatTurnsReadOnlyIsRewritten) { EXPECT_EQ(costs("WWRRRR"), "HLHHhLL"); }

TEST(Agcr, ALongerWindowIsSlowerToChangeItsMind) {
  EXPECT_EQ(costs("WWRRRRWWW", {"program.history=3"}), "HLHHHhLMML");
}

TEST(Agcr, NoStepIsTooCoarseForTheRetentionRequirement) {
  EXPECT_EQ(costs("WWW", {"program.retention=1000d"}), "HMM");
  EXPECT_EQ(costs("WWW", {"program.retention=1000d", "policy.program=coarse"}), "LLL");
}

TEST(Agcr, RewritesWaitForIdleTimeInABoundedQueue) {
  ModelRig rig({"policy.program=agcr", "program.rewrite_queue=20"}, "agcr");
  for (int pass = 0; pass < 4; ++pass) {
    for (std::uint64_t page = 0; page < 100; ++page) {
      ASSERT_EQ(pass < 2 ? rig.write_page(page) : rig.read_page(page), IoStatus::ok);
    }
  }
  EXPECT_EQ(rig.flash().programmed_for(Cause::rewrite), 0);
  rig.idle(1s);
  EXPECT_EQ(rig.flash().programmed_for(Cause::rewrite), 20);
}

TEST(Agcr, MovesKeepTheRegulatedStepAcrossARemount) {
  Rig rig({"policy.program=agcr", "policy.reclaim=threshold"}, "agcr");
  for (const std::uint64_t page : {0, 1, 1, 2}) {
    rig.write_page(page);
  }
  rig.read_page(2);
  rig.write_page(2);
  rig.remount();
  for (const auto& [page, step] : {std::pair{0, "fine"}, {1, "coarse"}, {2, "medium"}}) {
    const PhysicalPage before = rig.where(page).physical_page;
    rig.disturb(page, 38'000);
    rig.idle(1s);
    EXPECT_NE(rig.where(page).physical_page, before);
    EXPECT_EQ(rig.where(page).program_step, step);
  }
}

TEST(ProgramCost, EachFixedStepLandsOnItsOwnEccLevel) {
  for (const std::size_t step : {0, 1, 2}) {
    ModelRig rig({fmt::format("policy.program={}", kStepNames[step])}, "agcr");
    rig.write(rig.range(0, 2000));
    rig.read(rig.range(0, 2000));
    EXPECT_EQ(rig.flash().writes_by_step[step], 2000);
    EXPECT_GT(rig.flash().reads_by_cost[step], 1960);
  }
}

TEST(ProgramCost, QueueAwareIsCoarseOnlyWhileRequestsWait) {
  ModelRig rig({"policy.program=queue-aware"}, "agcr");
  rig.write_page(0);
  rig.drive().write(rig.now(), rig.range(1), {});
  rig.drive().write(rig.now(), rig.range(2), {});
  EXPECT_EQ(rig.where(0).program_step, "fine");
  EXPECT_EQ(rig.where(1).program_step, "fine");
  EXPECT_EQ(rig.where(2).program_step, "coarse");
}

}  // namespace
}  // namespace flashfuse
