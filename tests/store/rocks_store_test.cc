#include <gmock/gmock.h>

#include <thread>

#include "base/units.h"
#include "folder_files.h"
#include "store/table_usage.h"
#include "store_model.h"

namespace flashfuse {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pair;
using testing::ThrowsMessage;

using Folder = StoreTest;
using Commits = StoreTest;
using Space = StoreTest;

TEST_F(Folder, BecomesADriveWithItsFirstCommit) {
  RocksStore::create(folder);
  EXPECT_FALSE(fs::exists(folder));

  const auto store = RocksStore::create(folder);
  EXPECT_FALSE(RocksStore::is_drive(folder));
  store->commit(Durability::soon);
  EXPECT_TRUE(RocksStore::is_drive(folder));
  EXPECT_FALSE(RocksStore::is_vacant(folder));
}

TEST_F(Folder, LeftByAKilledCreationIsVacant) {
  const auto unfinished = RocksStore::create(scratch / "unfinished");
  fs::copy(scratch / "unfinished", folder);

  EXPECT_TRUE(RocksStore::is_vacant(folder));
  EXPECT_THROW(RocksStore::open(folder), InputError);
  RocksStore::create(folder)->commit(Durability::durable);
  EXPECT_THAT(RocksStore::open(folder)->verify(), IsEmpty());
}

TEST_F(Folder, OfSomethingElseIsRefusedAndLeftAlone) {
  EXPECT_THAT([&] { RocksStore::open(folder); }, ThrowsMessage<InputError>(HasSubstr("is not a drive")));
  fs::create_directory(folder);
  write_file(folder / "FORMAT", "someone else's");

  EXPECT_THAT([&] { RocksStore::create(folder); }, ThrowsMessage<InputError>(HasSubstr("not empty")));
  EXPECT_THROW(RocksStore::open(folder), InputError);
  EXPECT_THROW(RocksStore::open_read_only(folder), InputError);
  EXPECT_THROW(RocksStore::create(folder / "FORMAT"), InputError);
  EXPECT_THAT(read_folder(folder), ElementsAre(Pair("FORMAT", "someone else's")));
}

TEST_F(Folder, OfANewerFormatIsRefusedAndLeftAlone) {
  RocksStore::create(folder)->commit(Durability::durable);
  write_file(folder / "FORMAT", "flashfuse-drive-format 4\n");
  const auto before = read_folder(folder);

  EXPECT_THAT([&] { RocksStore::open(folder); }, ThrowsMessage<Failure>(HasSubstr("newer")));
  EXPECT_THAT([&] { RocksStore::create(folder); }, ThrowsMessage<InputError>(HasSubstr("already a drive")));
  EXPECT_EQ(read_folder(folder), before);
}

TEST_F(Folder, HasOneWriterOrManyReaders) {
  auto writer = RocksStore::create(folder);
  writer->commit(Durability::durable);
  EXPECT_TRUE(RocksStore::is_in_use(folder));
  EXPECT_THROW(RocksStore::open(folder), DriveInUse);
  EXPECT_THROW(RocksStore::open_read_only(folder), DriveInUse);
  writer.reset();

  const auto reader = RocksStore::open_read_only(folder);
  EXPECT_NO_THROW(RocksStore::open_read_only(folder));
  EXPECT_FALSE(RocksStore::is_in_use(folder));
}

TEST_F(Folder, IsNotChangedByAReaderEvenAfterACrash) {
  StoreModel model(1000);
  Random random(1);
  const auto store = RocksStore::create(scratch / "running");
  model.overwrite_at_random(*store, 700, random);
  model.commit(*store, Durability::durable);
  fs::copy(scratch / "running", folder);
  const auto before = read_folder(folder);

  auto reader = RocksStore::open_read_only(folder);
  model.expect_current(*reader);
  EXPECT_THAT(reader->verify(), IsEmpty());
  EXPECT_THROW(reader->commit(Durability::durable), StoreError);
  reader.reset();
  EXPECT_TRUE(read_folder(folder) == before);
}

TEST_F(Commits, KeepRecordsApartAndForgetWhatIsOnlyStaged) {
  auto store = RocksStore::create(folder);
  store->records(0).put({RecordKind::superblock, 256}, "later");
  store->records(0).put({RecordKind::superblock, 1}, "replaced");
  store->records(0).put({RecordKind::superblock, 1}, "earlier");
  store->records(0).put({RecordKind::superblock, 2}, "removed");
  store->records(0).put({RecordKind::firmware, ~0ULL}, "another kind");
  store->records(1).put({RecordKind::superblock, 1}, "another owner");
  store->commit(Durability::soon);
  store->records(0).put({RecordKind::superblock, 2}, "");
  store->commit(Durability::soon);
  store->records(0).put({RecordKind::superblock, 3}, "staged");
  store->put_payload(page_of(WriteSequence{1}));
  store.reset();

  store = RocksStore::open(folder);
  EXPECT_THAT(records_of(*store, RecordKind::superblock),
              ElementsAre(Pair(1, "earlier"), Pair(256, "later")));
  EXPECT_THAT(records_of(*store, RecordKind::firmware), ElementsAre(Pair(~0ULL, "another kind")));
  EXPECT_THAT(records_of(*store, RecordKind::superblock, 1), ElementsAre(Pair(1, "another owner")));
  EXPECT_EQ(store->live_payloads(), 0);
}

TEST_F(Commits, ServeRunsOfEveryPageSizeFromTablesAndJournal) {
  for (const std::size_t page_bytes : {2 * kKiB, 4 * kKiB, 16 * kKiB, 32 * kKiB}) {
    fs::remove_all(folder);
    auto store = RocksStore::create(folder);
    const auto count = static_cast<std::uint32_t>(5 * kMiB / page_bytes);
    std::vector<std::byte> expected;
    for (std::uint64_t sequence = 1; sequence <= count; ++sequence) {
      const auto page = page_of(WriteSequence{sequence}, page_bytes);
      expected.insert(expected.end(), page.begin(), page.end());
      ASSERT_EQ(raw(store->put_payload(page)), sequence);
      if (store->wants_commit(0) || sequence == count) {
        store->commit(Durability::soon);
      }
    }
    store.reset();

    store = RocksStore::open(folder);
    std::vector<std::byte> pages(expected.size());
    store->get_payloads(WriteSequence{1}, count, pages);
    EXPECT_EQ(std::memcmp(pages.data(), expected.data(), pages.size()), 0) << page_bytes;
    EXPECT_THROW(store->get_payloads(WriteSequence{2}, count, pages), StoreError);
  }
}

TEST_F(Commits, ServeScatteredPagesAndReportAnyThatIsMissing) {
  constexpr std::size_t kWanted = 256;
  StoreModel model(2000);
  auto store = RocksStore::create(folder);
  for (std::size_t slot = 0; slot < 2000; ++slot) {
    model.overwrite(*store, slot);
  }
  model.commit(*store, Durability::durable);
  model.overwrite(*store, 0);

  Random random(12);
  std::vector<std::byte> pages(kWanted * kModelPageBytes);
  for (int round = 0; round < 20; ++round) {
    std::vector<PayloadSpan> spans;
    for (std::size_t index = 0; index < kWanted; ++index) {
      spans.push_back({WriteSequence{2 + random.below(2000)}, 1,
                       std::span(pages).subspan(index * kModelPageBytes, kModelPageBytes)});
    }
    store->get_scattered(spans);
    for (const PayloadSpan& span : spans) {
      ASSERT_EQ(std::memcmp(span.pages.data(), page_of(span.first).data(), kModelPageBytes), 0);
    }
    spans[random.below(kWanted)].first = WriteSequence{5000};
    EXPECT_THROW(store->get_scattered(spans), StoreError);
  }
}

TEST_F(Commits, MatchAModelThroughReopenings) {
  StoreModel model(2048);
  Random random(2);
  auto store = RocksStore::create(folder);
  for (int step = 1; step <= 200; ++step) {
    model.overwrite_at_random(*store, random.below(random.chance(0.2) ? 1500 : 40), random);
    model.trim(*store, random.below(2048));
    model.commit(*store, random.chance(0.3) ? Durability::durable : Durability::soon);
    if (step % 40 == 0) {
      store.reset();
      store = RocksStore::open(folder);
      EXPECT_THAT(store->verify(), IsEmpty());
    }
    if (step % 10 == 0) {
      model.expect_current(*store);
    }
  }
}

TEST_F(Commits, ThatReleaseAPayloadTwiceAreFoundOut) {
  auto store = RocksStore::create(folder);
  const WriteSequence first = store->put_payload(page_of(WriteSequence{1}));
  store->put_payload(page_of(WriteSequence{2}));
  store->release_payload(first);
  store->release_payload(first);
  store->commit(Durability::durable);
  store.reset();

  store = RocksStore::open_read_only(folder);
  EXPECT_THAT(store->verify(), ElementsAre(HasSubstr("counts 0 live payloads, but marks 1")));
  std::vector<std::byte> page(kModelPageBytes);
  EXPECT_THAT([&] { store->get_payloads(first, 1, page); }, ThrowsMessage<StoreError>(HasSubstr("released")));
}

TEST_F(Space, FollowsLiveDataThroughOverwritesAndATrim) {
  constexpr std::uint64_t kCapacity = 32 * kMiB;
  constexpr std::size_t kSlots = kCapacity / kModelPageBytes;
  StoreModel model(kSlots);
  Random random(3);
  const auto store = RocksStore::create(folder);
  for (int pass = 0; pass < 10; ++pass) {
    model.overwrite_at_random(*store, kSlots, random);
    EXPECT_LT(folder_bytes(folder), kCapacity * 5 / 2);
  }
  model.expect_current(*store);

  for (std::size_t slot = 0; slot < kSlots; ++slot) {
    model.trim(*store, slot);
  }
  model.commit(*store, Durability::durable);
  for (int wait = 0; wait < 6000 && folder_bytes(folder) > kCapacity / 8; ++wait) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  EXPECT_LT(folder_bytes(folder), kCapacity / 8);
}

SequenceRange hundred_from(std::uint64_t first) { return {WriteSequence{first}, WriteSequence{first + 100}}; }

TEST(TableUsage, DropsDeadTablesAtOnceAndRewritesOnlyWhenThereIsWaste) {
  TableUsage usage;
  usage.add(hundred_from(100), 32 * kMiB, 32 * kMiB);
  usage.add(hundred_from(200), 32 * kMiB, 8 * kMiB);
  usage.add(hundred_from(300), 4 * kMiB, 4 * kMiB);
  EXPECT_FALSE(usage.choose({}));

  EXPECT_TRUE(usage.release(WriteSequence{399}, 4 * kMiB));
  EXPECT_EQ(usage.choose({})->first, WriteSequence{300});
  EXPECT_EQ(usage.replace(hundred_from(300), 0), 4 * kMiB);

  EXPECT_FALSE(usage.release(WriteSequence{100}, 10 * kMiB));
  EXPECT_EQ(usage.choose({})->first, WriteSequence{200});
  usage.postpone(hundred_from(200), TableUsage::Time::max());
  EXPECT_FALSE(usage.choose({}));
}

TEST(TableUsage, MergesSmallNeighbours) {
  TableUsage usage;
  usage.add(hundred_from(0), kGiB, kGiB);
  for (std::uint64_t table = 1; table <= 4; ++table) {
    EXPECT_FALSE(usage.choose({}));
    usage.add(hundred_from(100 * table), 2 * kMiB, 2 * kMiB);
  }
  const SequenceRange run = *usage.choose({});
  EXPECT_EQ(run.first, WriteSequence{100});
  EXPECT_EQ(run.end, WriteSequence{500});
  usage.replace(run, 8 * kMiB);
  for (std::uint64_t table = 5; table < 13; ++table) {
    EXPECT_FALSE(usage.choose({})) << "the merged table outweighs the rest";
    usage.add(hundred_from(100 * table), kMiB, kMiB);
  }
  EXPECT_EQ(usage.choose({})->end, WriteSequence{1300});
}

}  // namespace
}  // namespace flashfuse
