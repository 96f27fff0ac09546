#include <gmock/gmock.h>
#include <rocksdb/sst_file_reader.h>
#include <sys/stat.h>

#include <set>

#include "faulty_disk.h"
#include "folder_files.h"
#include "store/clone.h"
#include "store/incoming_files.h"
#include "store/store_folder.h"
#include "store_model.h"

namespace flashfuse {
namespace {

class PayloadTables : public StoreTest {
 protected:
  static constexpr std::size_t kSlots = 1000;  // one table, whose last run is short

  void overwrite_all(Store& store) {
    for (std::size_t slot = 0; slot < kSlots; ++slot) {
      model.overwrite(store, slot);
    }
    model.commit(store, Durability::durable);
  }

  std::filesystem::path newest_payload_table() const {
    std::filesystem::path newest;
    for (const std::filesystem::directory_entry& entry : std::filesystem::directory_iterator(folder)) {
      std::error_code vanished;
      if (entry.path().extension() == ".sst" && entry.file_size(vanished) > kSlots * kModelPageBytes &&
          !vanished) {
        newest = std::max(newest, entry.path());
      }
    }
    return newest;
  }

  StoreModel model{kSlots};
};

// The store finds payloads in the file by itself, so RocksDB is the outside truth.
TEST_F(PayloadTables, HoldRunsThatRocksDbReads) {
  overwrite_all(*RocksStore::create(folder));

  rocksdb::SstFileReader reader({});
  ASSERT_TRUE(reader.Open(newest_payload_table()).ok());
  const std::unique_ptr<rocksdb::Iterator> entry(reader.NewIterator({}));
  constexpr std::size_t kStoredBytes = kModelPageBytes + 8;
  std::uint64_t sequence = 0;
  int runs = 0;
  for (entry->SeekToFirst(); entry->Valid(); entry->Next(), ++runs) {
    for (std::size_t at = 0; at < entry->value().size(); at += kStoredBytes) {
      ASSERT_EQ(
          std::memcmp(entry->value().data() + at, page_of(WriteSequence{++sequence}).data(), kModelPageBytes),
          0);
    }
  }
  EXPECT_EQ(sequence, kSlots);
  EXPECT_EQ(runs, 32);
}

TEST_F(PayloadTables, ServeEveryPayloadAfterTheyAreRewritten) {
  Random random(2);
  auto store = RocksStore::create(folder);
  overwrite_all(*store);
  const std::uint64_t filled_bytes = folder_bytes(folder);
  for (std::size_t trim = 0; trim < 3 * kSlots / 2; ++trim) {
    model.trim(*store, random.below(kSlots));
  }
  model.commit(*store, Durability::durable);
  store.reset();

  EXPECT_LT(folder_bytes(folder), filled_bytes / 2);
  model.expect_current(*RocksStore::open(folder));
}

TEST_F(PayloadTables, AreWrittenOverTheFilesOfDeadOnes) {
  const auto store = RocksStore::create(folder);
  std::vector<Descriptor> opened;  // so that no inode number is given out again
  std::set<ino_t> inodes;
  for (int pass = 0; pass < 20; ++pass) {
    overwrite_all(*store);
    struct stat attributes {};
    ASSERT_EQ(::fstat(opened.emplace_back(newest_payload_table(), O_RDONLY).number(), &attributes), 0);
    inodes.insert(attributes.st_ino);
  }
  EXPECT_LT(inodes.size(), 10);
  model.expect_current(*store);
}

TEST_F(PayloadTables, AreLeftAloneWhileACloneLinksThemOrAReaderHoldsThem) {
  const auto store = RocksStore::create(folder);
  overwrite_all(*store);
  const std::size_t cloned_commit = model.last_durable();
  clone_store(folder, scratch / "clone");
  overwrite_all(*store);
  const std::string bytes = read_file(newest_payload_table());
  const Descriptor held(newest_payload_table(), O_RDONLY);
  hold_table_file(held.number());
  for (int pass = 0; pass < 5; ++pass) {
    overwrite_all(*store);
  }
  model.expect_commit_since(*RocksStore::open(scratch / "clone"), cloned_commit);
  EXPECT_TRUE(held.read_to_end() == bytes);
}

// After the runs come RocksDB's index and the list of sequences, which have no checksum of their own.
TEST_F(PayloadTables, GiveAnErrorOrTheRightDataWhenTheirEndIsDamaged) {
  overwrite_all(*RocksStore::create(folder));
  const std::filesystem::path table = newest_payload_table();
  const std::string bytes = read_file(table);
  std::fstream file(table, std::ios::in | std::ios::out | std::ios::binary);
  Random random(5);
  int errors = 0;
  for (int trial = 0; trial < 150; ++trial) {
    const auto place = static_cast<std::streamoff>(bytes.size() - 1 - random.below(2000));
    file.seekp(place).put(static_cast<char>(bytes[place] ^ 1 << random.below(8))).flush();
    try {
      model.expect_current(*RocksStore::open_read_only(folder));
    } catch (const StoreError&) {
      ++errors;
    }
    file.seekp(place).put(bytes[place]).flush();
  }
  EXPECT_GT(errors, 0);
}

TEST_F(PayloadTables, OfATemporaryDriveAreNeverSynced) {
  StoreFolder::mark_temporary(scratch);
  FaultyDisk disk(folder);
  disk.fail_sync_after(0);
  auto store = RocksStore::create(folder, disk.env());
  for (int pass = 0; pass < 3; ++pass) {
    overwrite_all(*store);
  }
  store.reset();
  model.expect_current(*RocksStore::open_read_only(folder));

  std::filesystem::remove(scratch / StoreFolder::kTemporaryMark);
  EXPECT_THROW(RocksStore::open(folder, disk.env()), StoreError);
}

}  // namespace
}  // namespace flashfuse
