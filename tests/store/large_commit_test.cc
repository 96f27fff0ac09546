#include <gmock/gmock.h>

#include "base/units.h"
#include "faulty_disk.h"
#include "store_model.h"

namespace flashfuse {
namespace {

using LargeCommit = StoreTest;
using RecordValues = std::map<std::uint64_t, std::string>;

// Puts 20 MiB in no order, of which some replaces or removes what came before.
void put_many_records(Store& store, RecordValues& expected, Random& random) {
  for (int step = 0; step < 400; ++step) {
    const std::uint64_t index = random.below(300);
    std::string value = random.chance(0.2) ? "" : std::to_string(step).append(64 * kKiB, 'x');
    store.records(0).put({RecordKind::flash_pages, index}, value);
    if (value.empty()) {
      expected.erase(index);
    } else {
      expected[index] = std::move(value);
    }
  }
}

TEST_F(LargeCommit, IsWholeOrAbsentAfterAPowerLoss) {
  StoreModel model(64);
  Random random(1);
  std::vector<RecordValues> commits(1);
  model.commit(*RocksStore::create(folder), Durability::durable);

  std::vector<std::pair<std::filesystem::path, std::size_t>> losses;
  Random fate(2);
  FaultyDisk disk(folder);
  disk.before_each_change([&] {
    if (fate.chance(0.3)) {
      losses.emplace_back(scratch / std::to_string(losses.size()), model.last_durable());
      disk.copy_after_power_loss(losses.back().first, fate);
    }
  });
  for (const auto store = RocksStore::open(folder, disk.env()); commits.size() < 4;) {
    commits.push_back(commits.back());
    if (commits.size() != 3) {
      put_many_records(*store, commits.back(), random);
      EXPECT_TRUE(store->wants_commit(kTiB));
    }
    model.overwrite(*store, commits.size());
    model.commit(*store, Durability::durable);
  }
  disk.before_each_change([] {});

  EXPECT_GT(losses.size(), 5);
  losses.emplace_back(folder, 3);
  for (const auto& [copy, last_durable] : losses) {
    const auto store = RocksStore::open(copy);
    model.expect_commit_since(*store, last_durable);
    const std::size_t number = std::stoul(records_of(*store, RecordKind::drive).at(0));
    EXPECT_TRUE(records_of(*store, RecordKind::flash_pages) == commits.at(number)) << copy;
    EXPECT_THAT(store->verify(), testing::IsEmpty());
  }
}

TEST_F(LargeCommit, WaitsForAFullDisk) {
  FaultyDisk disk(folder);
  const auto store = RocksStore::create(folder, disk.env());
  store->commit(Durability::durable);
  RecordValues expected;
  Random random(3);
  put_many_records(*store, expected, random);
  disk.set_room(kKiB);
  EXPECT_THROW(store->commit(Durability::durable), StoreError);
  disk.set_room(std::nullopt);
  store->commit(Durability::durable);
  EXPECT_TRUE(records_of(*store, RecordKind::flash_pages) == expected);
}

}  // namespace
}  // namespace flashfuse
