#include <gmock/gmock.h>

#include "faulty_disk.h"
#include "folder_files.h"
#include "store/held_files.h"
#include "store_model.h"

namespace flashfuse {
namespace {

class ZerosAheadOfTheLog : public StoreTest {
 protected:
  ZerosAheadOfTheLog() { model.commit(*RocksStore::create(folder), Durability::durable); }

  void make_commits(Store& store, int commits, std::size_t pages_in_each) {
    for (int commit = 0; commit < commits; ++commit) {
      model.overwrite_at_random(store, pages_in_each, random);
      model.commit(store, Durability::durable);
    }
  }

  static std::string newest_file(const std::filesystem::path& in, std::string_view part_of_name) {
    std::string newest;
    for (const std::filesystem::directory_entry& entry : std::filesystem::directory_iterator(in)) {
      if (const std::string name = entry.path().filename(); name.find(part_of_name) != std::string::npos) {
        newest = std::max(newest, name);
      }
    }
    return newest;
  }

  int commits_that_grow_the_log(Store& store, int commits, std::size_t pages_in_each) {
    const std::filesystem::path log = folder / newest_file(folder, ".log");
    int growths = 0;
    for (int commit = 0; commit < commits; ++commit) {
      const std::uintmax_t before = std::filesystem::file_size(log);
      make_commits(store, 1, pages_in_each);
      growths += std::filesystem::file_size(log) > before ? 1 : 0;
    }
    return growths;
  }

  StoreModel model{256};
  Random random{11};
};

TEST_F(ZerosAheadOfTheLog, LetSmallCommitsOverwriteWhileLargeOnesAppend) {
  const auto store = RocksStore::open(folder);
  EXPECT_EQ(commits_that_grow_the_log(*store, 20, 10), 20);
  EXPECT_LT(commits_that_grow_the_log(*store, 200, 1), 20);
}

TEST_F(ZerosAheadOfTheLog, NeedNoRoomOnTheHostsDisk) {
  FaultyDisk disk(folder);
  const auto store = RocksStore::open(folder, disk.env());
  disk.set_room(1'000'000);
  EXPECT_EQ(commits_that_grow_the_log(*store, 40, 1), 40);
  model.expect_current(*store);
}

// It runs through several logs, so that some recoveries meet zeros between two commits.
TEST_F(ZerosAheadOfTheLog, HideNoCommitAfterAPowerLoss) {
  std::vector<std::pair<std::filesystem::path, std::size_t>> losses;
  Random fate(12);
  FaultyDisk disk(folder);
  disk.before_each_change([&] {
    const bool between_logs =
        std::ranges::count_if(std::filesystem::directory_iterator(folder),
                              [](const auto& entry) { return entry.path().extension() == ".log"; }) > 1;
    if (fate.chance(between_logs && losses.size() < 60 ? 0.2 : 0.01)) {
      losses.emplace_back(scratch / std::to_string(losses.size()), model.last_durable());
      disk.copy_after_power_loss(losses.back().first, fate);
    }
  });
  make_commits(*RocksStore::open(folder, disk.env()), 500, 5);

  EXPECT_GT(losses.size(), 10);
  for (const auto& [copy, last_durable] : losses) {
    SCOPED_TRACE(copy);
    model.expect_commit_since(*RocksStore::open(copy), last_durable);
  }
}

TEST_F(ZerosAheadOfTheLog, BringNoLaterCommitIntoAClone) {
  const auto store = RocksStore::open(folder);
  make_commits(*store, 30, 1);
  const std::string log = newest_file(folder, ".log");
  const std::string when_taken = read_file(folder / log);
  const StoreFolder clone(scratch / "clone", StoreAccess::create);
  HeldFiles files(folder, clone);
  files.take(newest_file(folder, "MANIFEST"));

  ASSERT_EQ(commits_that_grow_the_log(*store, 1, 1), 0);
  files.copy_unlinked();
  EXPECT_TRUE(read_file(scratch / "clone" / log) == when_taken);
}

}  // namespace
}  // namespace flashfuse
