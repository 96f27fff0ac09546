#include <gmock/gmock.h>

#include <atomic>
#include <thread>

#include "faulty_disk.h"
#include "store_model.h"

namespace flashfuse {
namespace {

class AsynchronousCommits : public StoreTest {
 protected:
  void SetUp() override {
    model.commit(*store, Durability::durable);
    store->commit_asynchronously([this] { ++signals; });
    disk->before_each_change([this] { stalled.wait(true); });
  }
  void TearDown() override { resume_disk(); }

  void resume_disk() {
    stalled = false;
    stalled.notify_all();
  }

  CommitProgress wait_for_last_durable() {
    CommitProgress progress = store->commit_progress();
    for (; progress.done < progress.last_durable && !progress.failure; progress = store->commit_progress()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return progress;
  }

  void expect_stored() {
    store.reset();
    store = RocksStore::open_read_only(folder);
    model.expect_current(*store);
    EXPECT_THAT(store->verify(), testing::IsEmpty());
  }

  std::atomic<bool> stalled = false;
  std::atomic<int> signals = 0;
  Random random{1};
  StoreModel model{1024};
  std::unique_ptr<FaultyDisk> disk = std::make_unique<FaultyDisk>(folder);
  std::unique_ptr<RocksStore> store = RocksStore::create(folder, disk->env());
};

TEST_F(AsynchronousCommits, QueueWhileTheDiskStallsAndShareASync) {
  const CommitNumber before = store->commit_progress().done;
  stalled = true;
  for (int flush = 0; flush < 50; ++flush) {
    model.overwrite_at_random(*store, 3, random);
    model.commit(*store, Durability::durable);
  }
  model.expect_current(*store);
  EXPECT_EQ(store->commit_progress().done, before);
  EXPECT_EQ(raw(store->commit_progress().last_durable), raw(before) + 50);
  EXPECT_LE(store->commit_progress().backlog, before);

  resume_disk();
  EXPECT_FALSE(wait_for_last_durable().failure);
  expect_stored();
  EXPECT_EQ(signals, 2);
}

TEST_F(AsynchronousCommits, OfAnySizeMergeIntoTheSameState) {
  for (int round = 0; round < 6; ++round) {
    stalled = true;
    for (int step = 0; step < 8; ++step) {
      model.overwrite_at_random(*store, random.below(random.chance(0.4) ? 900 : 30), random);
      model.commit(*store, Durability::durable);
    }
    resume_disk();
    ASSERT_FALSE(wait_for_last_durable().failure);
    EXPECT_THAT(store->verify(), testing::IsEmpty());
  }
  expect_stored();
}

TEST_F(AsynchronousCommits, ThatPileUpAreABacklog) {
  stalled = true;
  model.overwrite_at_random(*store, 4000, random);
  const CommitProgress progress = store->commit_progress();
  EXPECT_GT(progress.backlog, progress.done);
  EXPECT_LE(progress.last_durable, progress.done);

  store->commit(Durability::durable);
  EXPECT_GT(store->commit_progress().last_durable, progress.backlog);
}

TEST_F(AsynchronousCommits, ThatFailStayUndoneUntilTheDiskRecovers) {
  disk->set_room(0);
  stalled = true;
  model.overwrite_at_random(*store, 3, random);
  model.commit(*store, Durability::durable);
  resume_disk();
  const CommitProgress failed = wait_for_last_durable();
  EXPECT_THAT(failed.failure, testing::Optional(testing::HasSubstr("disk is full")));
  EXPECT_LT(failed.done, failed.last_durable);

  disk->set_room(std::nullopt);
  store->require_writable();
  EXPECT_EQ(store->commit_progress().done, failed.last_durable);
  expect_stored();
}

}  // namespace
}  // namespace flashfuse
