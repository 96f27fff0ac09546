#include "store/rocks_options.h"

#include <rocksdb/cache.h>
#include <rocksdb/env.h>
#include <rocksdb/table.h>
#include <rocksdb/table_properties.h>

#include "base/units.h"
#include "store/direct_table.h"

namespace flashfuse {
namespace {

// RocksDB's own log would grow in the drive folder, even when it is opened only to be read.
class SilentLogger : public rocksdb::Logger {
 public:
  SilentLogger() : Logger(rocksdb::InfoLogLevel::HEADER_LEVEL) {}
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

class SequenceCollector : public rocksdb::TablePropertiesCollector {
 public:
  const char* Name() const override { return kSequencesProperty; }

  rocksdb::Status AddUserKey(const rocksdb::Slice& key, const rocksdb::Slice& /*value*/,
                             rocksdb::EntryType /*type*/, rocksdb::SequenceNumber /*number*/,
                             std::uint64_t /*file_size*/) override {
    if (key.size() == sizeof(WriteSequence)) {
      sequences_.append(WriteSequence{key_number(key.ToStringView())});
    }
    return rocksdb::Status::OK();
  }

  rocksdb::Status Finish(rocksdb::UserCollectedProperties* properties) override {
    properties->emplace(kSequencesProperty, sequences_.encode());
    return rocksdb::Status::OK();
  }

  rocksdb::UserCollectedProperties GetReadableProperties() const override { return {}; }

 private:
  SequenceSet sequences_;
};

class SequenceCollectorFactory : public rocksdb::TablePropertiesCollectorFactory {
 public:
  const char* Name() const override { return kSequencesProperty; }
  rocksdb::TablePropertiesCollector* CreateTablePropertiesCollector(Context /*context*/) override {
    return new SequenceCollector;
  }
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

bool RewriteFilter::Filter(int /*level*/, const rocksdb::Slice& key, const rocksdb::Slice& /*value*/,
                           std::string* /*new_value*/, bool* /*value_changed*/) const {
  const Plan* const plan = plan_;
  if (plan == nullptr || key.size() != sizeof(WriteSequence)) {
    return false;
  }
  const WriteSequence sequence{key_number(key.ToStringView())};
  return plan->range.contains(sequence) && !plan->kept.contains(sequence);
}

void RewriteFilter::OnBackgroundError(rocksdb::BackgroundErrorReason reason, rocksdb::Status* error) {
  if (reason == rocksdb::BackgroundErrorReason::kCompaction && plan_ != nullptr) {
    *error = rocksdb::Status::OK();
  }
}

// The store recovers by opening the database again, which works after every kind of error.
void RewriteFilter::OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                                         bool* recover) {
  *recover = false;
}

rocksdb::DBOptions database_options(rocksdb::Env& env, const std::shared_ptr<RewriteFilter>& filter) {
  rocksdb::DBOptions options;
  options.env = &env;
  options.info_log = std::make_shared<SilentLogger>();
  options.db_host_id.clear();  // drives get passed around
  options.listeners.push_back(filter);
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  options.max_bgerror_resume_count = 0;
  options.max_background_jobs = 3;  // a flush, a rewrite, and a compaction of the default family
  options.max_open_files = 64;
  options.table_cache_numshardbits = 0;
  options.max_file_opening_threads = 1;
  options.skip_stats_update_on_db_open = true;
  options.allow_fallocate = false;  // preallocation would dwarf a small drive
  options.max_manifest_file_size = 16 * kMiB;
  options.bytes_per_sync = kMiB;                      // the disk works while a table is still being written
  options.writable_file_max_buffer_size = 64 * kKiB;  // AlignedWrites has the large buffer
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

rocksdb::ColumnFamilyOptions payload_family_options(const RewriteFilter& filter) {
  rocksdb::BlockBasedTableOptions table = table_options(kMiB);
  DirectTable::set_layout(table);
  rocksdb::ColumnFamilyOptions options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  options.table_properties_collector_factories.push_back(std::make_shared<SequenceCollectorFactory>());
  options.compression = rocksdb::kNoCompression;
  options.compaction_filter = &filter;
  options.disable_auto_compactions = true;
  options.num_levels = 2;
  options.target_file_size_base = kGiB;
  options.write_buffer_size = 64 * kKiB;  // never used
  return options;
}

}  // namespace flashfuse
