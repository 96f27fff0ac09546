#include "store/rocks_options.h"

#include <rocksdb/cache.h>
#include <rocksdb/env.h>
#include <rocksdb/listener.h>
#include <rocksdb/table.h>
#include <rocksdb/table_properties.h>

#include "base/error.h"
#include "base/units.h"

namespace flashfuse {
namespace {

// RocksDB's own log would grow in the drive folder, even when it is opened only to be read.
class SilentLogger : public rocksdb::Logger {
 public:
  SilentLogger() : Logger(rocksdb::InfoLogLevel::HEADER_LEVEL) {}
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

// The store recovers by opening the database again, which works after every kind of error.
class NoRecovery : public rocksdb::EventListener {
 public:
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* recover) override {
    *recover = false;
  }
};

class SequencesProperty : public rocksdb::TablePropertiesCollectorFactory {
 public:
  explicit SequencesProperty(std::string value) : value_(std::move(value)) {}

  const char* Name() const override { return kSequencesProperty; }
  rocksdb::TablePropertiesCollector* CreateTablePropertiesCollector(Context /*context*/) override {
    return new Collector(value_);
  }

 private:
  struct Collector : rocksdb::TablePropertiesCollector {
    explicit Collector(std::string_view listed) : value(listed) {}

    const char* Name() const override { return kSequencesProperty; }
    rocksdb::Status Add(const rocksdb::Slice& /*key*/, const rocksdb::Slice& /*value*/) override {
      return {};
    }
    rocksdb::Status Finish(rocksdb::UserCollectedProperties* properties) override {
      properties->emplace(kSequencesProperty, value);
      return {};
    }
    rocksdb::UserCollectedProperties GetReadableProperties() const override { return {}; }

    std::string_view value;
  };

  std::string value_;
};

// Pinned, so that a newer RocksDB still writes what an older one can read.
rocksdb::BlockBasedTableOptions table_options(std::size_t cache_bytes) {
  rocksdb::BlockBasedTableOptions table;
  table.format_version = 5;
  table.checksum = rocksdb::kXXH3;
  table.block_cache = rocksdb::NewLRUCache(cache_bytes, 0);
  table.cache_index_and_filter_blocks = true;
  table.index_block_restart_interval = 16;
  return table;
}

}  // namespace

rocksdb::DBOptions database_options(rocksdb::Env& env) {
  rocksdb::DBOptions options;
  options.env = &env;
  options.info_log = std::make_shared<SilentLogger>();
  options.db_host_id.clear();  // drives get passed around
  options.listeners.push_back(std::make_shared<NoRecovery>());
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  options.max_bgerror_resume_count = 0;
  options.max_background_jobs = 2;  // a flush and a compaction of the default family
  options.max_open_files = 64;
  options.table_cache_numshardbits = 0;
  options.max_file_opening_threads = 1;
  options.skip_stats_update_on_db_open = true;
  options.allow_fallocate = false;  // preallocation would dwarf a small drive
  options.max_manifest_file_size = 16 * kMiB;
  options.bytes_per_sync = kMiB;                      // the disk works while a table is still being written
  options.writable_file_max_buffer_size = 64 * kKiB;  // TableWrites has the large buffer
  options.compaction_readahead_size = 256 * kKiB;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  return options;
}

rocksdb::ColumnFamilyOptions value_family_options() {
  rocksdb::ColumnFamilyOptions options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table_options(4 * kMiB)));
  options.compression = rocksdb::kLZ4Compression;
  options.write_buffer_size = 4 * kMiB;
  options.max_write_buffer_number = 3;
  options.level_compaction_dynamic_level_bytes = true;
  options.max_bytes_for_level_base = 32 * kMiB;
  options.target_file_size_base = 8 * kMiB;
  return options;
}

rocksdb::ColumnFamilyOptions payload_family_options() {
  rocksdb::ColumnFamilyOptions options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table_options(kMiB)));
  options.compression = rocksdb::kNoCompression;
  options.disable_auto_compactions = true;
  options.num_levels = 2;
  options.write_buffer_size = 64 * kKiB;  // never used
  return options;
}

rocksdb::Options payload_file_options(rocksdb::Env& env, std::uint64_t block_bytes, std::string sequences) {
  rocksdb::Options options(database_options(env), payload_family_options());
  rocksdb::BlockBasedTableOptions table = table_options(0);
  table.block_size = block_bytes;
  table.checksum = rocksdb::kNoChecksum;  // each payload has its own, which also shows if it is out of place
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  options.table_properties_collector_factories = {std::make_shared<SequencesProperty>(std::move(sequences))};
  return options;
}

void require_ok(const rocksdb::Status& status) {
  if (status.ok()) {
    return;
  }
  if (status.IsNoSpace()) {
    throw StoreError("the host's disk is full ({})", status.ToString());
  }
  if (status.IsIOError() && !status.IsPathNotFound()) {
    throw StoreError("the host's disk refuses the store ({})", status.ToString());
  }
  throw StoreError("the store is damaged ({})", status.ToString());
}

}  // namespace flashfuse
