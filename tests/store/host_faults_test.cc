#include <gmock/gmock.h>

#include <thread>

#include "base/units.h"
#include "faulty_disk.h"
#include "folder_files.h"
#include "store_model.h"

namespace flashfuse {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

using HostPowerLoss = StoreTest;
using HostDiskFailure = StoreTest;
using DamagedFile = StoreTest;

void commit_when_possible(StoreModel& model, Store& store) {
  for (int attempt = 0; attempt < 3000; ++attempt) {
    try {
      return model.commit(store, Durability::durable);
    } catch (const StoreError&) {
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
  }
  FAIL() << "the store never recovered";
}

// Small and large commits of both kinds, so that there are journals, tables and rewrites.
void mixed_step(StoreModel& model, Store& store, Random& random) {
  model.overwrite_at_random(store, random.below(random.chance(0.4) ? 900 : 30), random);
  model.commit(store, random.chance(0.5) ? Durability::durable : Durability::soon);
}

TEST_F(HostPowerLoss, LeavesOneWholeCommitNoOlderThanTheLastDurableOne) {
  StoreModel model(1024);
  Random random(4);
  model.commit(*RocksStore::create(folder), Durability::durable);

  std::vector<std::pair<fs::path, std::size_t>> losses;
  Random fate(5);
  FaultyDisk disk(folder);
  disk.before_each_change([&] {
    if (fate.chance(0.07)) {
      losses.emplace_back(scratch / std::to_string(losses.size()), model.last_durable());
      disk.copy_after_power_loss(losses.back().first, fate);
    }
  });
  for (int opening = 0; opening < 3; ++opening) {
    const auto store = RocksStore::open(folder, disk.env());
    for (int step = 0; step < 20; ++step) {
      mixed_step(model, *store, random);
    }
  }

  EXPECT_GT(losses.size(), 20);
  for (const auto& [copy, last_durable] : losses) {
    SCOPED_TRACE(copy);
    const auto store = RocksStore::open(copy);
    model.expect_commit_since(*store, last_durable);
    EXPECT_THAT(store->verify(), IsEmpty());
  }
}

TEST_F(HostPowerLoss, ACommitOfTwoTablesIsWholeOrAbsent) {
  constexpr std::size_t kPages = 34 * kMiB / kModelPageBytes;
  StoreModel model(kPages);
  model.commit(*RocksStore::create(folder), Durability::durable);

  std::vector<fs::path> copies;
  Random fate(9);
  FaultyDisk disk(folder);
  const auto store = RocksStore::open(folder, disk.env());
  disk.before_each_change([&] {
    if (fate.chance(0.08)) {
      disk.copy_after_power_loss(copies.emplace_back(scratch / std::to_string(copies.size())), fate);
    }
  });
  for (std::size_t slot = 0; slot < kPages; ++slot) {
    model.overwrite(*store, slot);
  }
  model.commit(*store, Durability::durable);
  disk.before_each_change([] {});
  disk.copy_after_power_loss(copies.emplace_back(scratch / "last"), fate);

  EXPECT_GT(copies.size(), 3);
  for (const fs::path& copy : copies) {
    SCOPED_TRACE(copy);
    const auto recovered = RocksStore::open(copy);
    model.expect_commit_since(*recovered, copy == copies.back() ? 1 : 0);
    EXPECT_THAT(recovered->verify(), IsEmpty());
  }
}

TEST_F(HostDiskFailure, AFullDiskLosesNothingAndIsRecoveredFrom) {
  StoreModel model(1024);
  Random random(6);
  FaultyDisk disk(folder);
  auto store = RocksStore::create(folder, disk.env());
  for (int round = 0; round < 8; ++round) {
    mixed_step(model, *store, random);
    disk.set_room(random.below(6 * kMiB));
    const auto write_on = [&] {
      for (int step = 0; step < 1000; ++step) {
        mixed_step(model, *store, random);
      }
    };
    EXPECT_THAT(write_on, ThrowsMessage<StoreError>(HasSubstr("disk is full")));
    EXPECT_THROW(store->require_writable(), StoreError);
    model.expect_current(*store);

    disk.set_room(std::nullopt);
    commit_when_possible(model, *store);
    EXPECT_THAT(store->verify(), IsEmpty());
  }
  store.reset();
  model.expect_current(*RocksStore::open_read_only(folder));
}

TEST_F(HostDiskFailure, AnySyncMayFail) {
  StoreModel model(1024);
  Random random(7);
  FaultyDisk disk(folder);
  auto store = RocksStore::create(folder, disk.env());
  model.commit(*store, Durability::durable);
  int failures = 0;
  for (std::uint64_t round = 0; round < 24; ++round) {
    disk.fail_sync_after(round % 6);
    try {
      for (int step = 0; step < 6; ++step) {
        mixed_step(model, *store, random);
      }
    } catch (const StoreError&) {
      ++failures;
      model.expect_current(*store);
      commit_when_possible(model, *store);
    }
  }
  EXPECT_GT(failures, 0);
  disk.fail_sync_after(~0ULL);
  commit_when_possible(model, *store);
  store.reset();
  store = RocksStore::open_read_only(folder);
  model.expect_current(*store);
  EXPECT_THAT(store->verify(), IsEmpty());
}

// A copy of a running store, which has a log as well as tables.
void make_crashed_store(StoreModel& model, const fs::path& running, const fs::path& folder) {
  model.commit(*RocksStore::create(running), Durability::durable);
  const auto store = RocksStore::open(running);
  for (std::size_t slot = 0; slot < 640; ++slot) {
    model.overwrite(*store, slot);
    if (slot >= 600 && slot % 10 == 9) {
      model.commit(*store, Durability::durable);
    }
  }
  fs::copy(running, folder);
}

TEST_F(DamagedFile, GivesAnErrorOrTheRightDataAndNeverAnythingElse) {
  StoreModel model(640);
  make_crashed_store(model, scratch / "running", folder);
  Random random(9);
  std::map<std::string, int> errors;  // by the kind of file
  for (const auto& [name, bytes] : read_folder(folder)) {
    for (int trial = 0; trial < 12 && !bytes.empty(); ++trial) {
      SCOPED_TRACE(name + ", trial " + std::to_string(trial));
      std::string damaged = bytes;
      const std::size_t place = random.below(bytes.size());
      if (trial % 3 == 0) {
        damaged.resize(place);
      } else {
        damaged[place] ^= 0x10;
      }
      write_file(folder / name, damaged);
      if (trial == 0) {
        fs::remove(folder / name);
      }
      try {
        model.expect_current(*RocksStore::open_read_only(folder));
      } catch (const Failure&) {
        ++errors[fs::path(name).extension()];
      }
    }
    write_file(folder / name, bytes);
  }
  EXPECT_GT(errors[".log"], 0);
  EXPECT_GT(errors[".sst"], 0);
}

TEST_F(DamagedFile, IsNamedByVerifyAndCostsOnlyTheDamagedPayload) {
  StoreModel model(640);
  make_crashed_store(model, scratch / "running", folder);
  auto files = read_folder(folder);
  auto& [name, bytes] =
      *std::ranges::max_element(files, {}, [](const auto& file) { return file.second.size(); });
  bytes[100] ^= 1;
  write_file(folder / name, bytes);

  const auto store = RocksStore::open(folder);
  EXPECT_THAT(store->verify(), testing::ElementsAre(HasSubstr(name)));
  std::vector<std::byte> page(kModelPageBytes);
  EXPECT_THROW(store->get_payloads(WriteSequence{1}, 1, page), StoreError);

  // The cleaner copies the damage with the rest of that table.
  for (int pass = 0; pass < 4; ++pass) {
    for (std::size_t slot = 0; slot < 600; ++slot) {
      model.overwrite(*store, slot);
    }
    model.commit(*store, Durability::durable);
  }
  model.expect_current(*store);
}

TEST_F(DamagedFile, ALogThatLostACommitIsRefusedAndLeftAsItIs) {
  StoreModel model(640);
  make_crashed_store(model, scratch / "running", folder);
  for (auto [name, bytes] : read_folder(folder)) {
    if (name.ends_with(".log")) {
      write_file(folder / name, bytes.substr(0, bytes.size() - 100));
    }
  }
  const auto before = read_folder(folder);
  EXPECT_THAT([&] { RocksStore::open(folder); }, ThrowsMessage<StoreError>(HasSubstr("was completed")));
  EXPECT_TRUE(read_folder(folder) == before);

  fs::remove(folder / "LAST-COMMIT");
  model.expect_commit_since(*RocksStore::open(folder), model.last_durable() - 1);
}

}  // namespace
}  // namespace flashfuse
