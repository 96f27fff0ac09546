#include "store/clone.h"

#include <gmock/gmock.h>

#include <atomic>
#include <future>

#include "folder_files.h"
#include "store_model.h"

namespace flashfuse {
namespace {

using Clone = StoreTest;

TEST_F(Clone, OfABusyStoreIsOneWholeCommitNoOlderThanTheCall) {
  StoreModel model(1024);
  auto store = RocksStore::create(folder);
  model.commit(*store, Durability::durable);
  std::atomic<bool> enough = false;
  std::vector<std::size_t> durable_at_call;
  auto cloning = std::async(std::launch::async, [&] {
    while (!enough) {
      durable_at_call.push_back(model.last_durable());
      clone_store(folder, scratch / std::to_string(durable_at_call.size()));
    }
  });
  Random random(3);
  for (int step = 0; step < 60; ++step) {
    model.overwrite_at_random(*store, random.below(random.chance(0.5) ? 900 : 30), random);
    model.commit(*store, random.chance(0.5) ? Durability::durable : Durability::soon);
    if (step % 20 == 19) {
      store.reset();
      store = RocksStore::open(folder);
    }
  }
  enough = true;
  cloning.get();

  for (std::size_t number = 1; number <= durable_at_call.size(); ++number) {
    const auto clone = RocksStore::open(scratch / std::to_string(number));
    model.expect_commit_since(*clone, durable_at_call[number - 1]);
    EXPECT_THAT(clone->verify(), testing::IsEmpty());
  }
  model.expect_current(*store);
  EXPECT_THAT(store->verify(), testing::IsEmpty());
}

TEST_F(Clone, OfADamagedStoreIsRefusedAndLeavesNothing) {
  StoreModel model(1024);
  Random random(4);
  auto store = RocksStore::create(folder);
  model.overwrite_at_random(*store, 1000, random);
  model.commit(*store, Durability::durable);
  store.reset();

  int refusals = 0;
  for (const auto& [name, bytes] : read_folder(folder)) {
    if (name.ends_with(".sst") || name.starts_with("MANIFEST") || name == "CURRENT") {
      std::filesystem::remove(folder / name);
      EXPECT_THROW(clone_store(folder, scratch / "clone"), StoreError) << name;
      EXPECT_FALSE(std::filesystem::exists(scratch / "clone"));
      write_file(folder / name, bytes);
      ++refusals;
    }
  }
  EXPECT_GE(refusals, 4);
}

}  // namespace
}  // namespace flashfuse
