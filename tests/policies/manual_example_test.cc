// The reclaim policy that docs/architecture.md shows compiles, and protects data.
#include <gtest/gtest.h>

#include "ftl/policy.h"
#include "support/rig.h"

namespace flashfuse {

std::unique_ptr<ReclaimPolicy> make_manual_example(const FirmwareContext& context);

namespace {

std::uint64_t pages_lost_to_a_hammer(const std::string& reclaim) {
  PolicyTable table = policy_table();
  table.reclaim.entries.push_back({"example", make_manual_example});
  const Assignments chosen = kUnprotected + Assignments{"fill=100", "wear=2500", "policy.reclaim=" + reclaim};
  NullStore store;
  Drive drive(new_settings({.size = "16MiB", .assignments = chosen}, table), table, store);
  Instant now;
  drive.power_on(now, 1000);
  const auto read_fails = [&](std::uint64_t offset) {
    const Completion completion = drive.read(now, {ByteOffset{offset}, drive.page_bytes()}, {});
    now = completion.at;
    return completion.status != IoStatus::ok;
  };
  for (int i = 0; i < 30'000; ++i) {
    read_fails(0);
  }
  std::uint64_t lost = 0;
  for (std::uint64_t offset = 0; offset < drive.capacity(); offset += drive.page_bytes()) {
    lost += read_fails(offset) ? 1 : 0;
  }
  return lost;
}

TEST(ManualExample, KeepsTheDataThatAHammerWouldDestroy) {
  EXPECT_GT(pages_lost_to_a_hammer("off"), 0);
  EXPECT_EQ(pages_lost_to_a_hammer("example"), 0);
}

}  // namespace
}  // namespace flashfuse
