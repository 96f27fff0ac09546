// The direct read depends on how RocksDB lays out its files, and a fallback hides it when that changes.
#include <gtest/gtest.h>
#include <rocksdb/perf_context.h>

#include "folder_files.h"
#include "store/database.h"
#include "store_model.h"

namespace flashfuse {
namespace {

using DirectRead = StoreTest;

template <class Reading>
std::uint64_t bytes_asked_of_rocksdb(const Reading& read) {
  rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);
  rocksdb::get_perf_context()->Reset();
  read();
  return rocksdb::get_perf_context()->get_read_bytes;
}

TEST_F(DirectRead, ServesEveryPayloadOfNewAndRewrittenTables) {
  StoreModel model(2048);
  Random random(2);
  auto store = RocksStore::create(folder);
  for (std::size_t slot = 0; slot < 2048; ++slot) {
    model.overwrite(*store, slot);
  }
  model.commit(*store, Durability::durable);
  const std::uint64_t filled_bytes = folder_bytes(folder);
  for (const bool rewritten : {false, true}) {
    store.reset();
    EXPECT_EQ(folder_bytes(folder) < filled_bytes / 2, rewritten);
    store = RocksStore::open(folder);
    EXPECT_EQ(bytes_asked_of_rocksdb([&] { model.expect_current(*store); }), 0) << "rewritten: " << rewritten;
    for (int trim = 0; trim < 3000; ++trim) {
      model.trim(*store, random.below(2048));
    }
    model.commit(*store, Durability::durable);
  }

  store.reset();
  const Database database(folder, StoreAccess::read_only, nullptr);
  const WriteSequence stored = database.tables().at(0).range.first;
  EXPECT_GE(bytes_asked_of_rocksdb([&] { database.get_payload(stored); }), kModelPageBytes)
      << "this test would not notice the fallback";
}

}  // namespace
}  // namespace flashfuse
