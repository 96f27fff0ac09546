// How RocksDB is set up for the store, and the hooks that it calls.
#pragma once

#include <rocksdb/compaction_filter.h>
#include <rocksdb/listener.h>
#include <rocksdb/options.h>

#include <atomic>
#include <memory>

#include "store/sequence_set.h"

namespace flashfuse {

// Each payload table lists its sequences in this property.
inline constexpr const char* kSequencesProperty = "flashfuse.sequences";

// Decides which payloads a rewrite keeps, and keeps a failed rewrite from stopping the database.
class RewriteFilter : public rocksdb::CompactionFilter, public rocksdb::EventListener {
 public:
  struct Plan {
    SequenceRange range;
    const SequenceSet& kept;
  };

  // Null between rewrites.
  void follow(const Plan* plan) { plan_ = plan; }

  const char* Name() const override { return "flashfuse.rewrite"; }
  bool Filter(int level, const rocksdb::Slice& key, const rocksdb::Slice& value, std::string* new_value,
              bool* value_changed) const override;
  void OnBackgroundError(rocksdb::BackgroundErrorReason reason, rocksdb::Status* error) override;
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason reason, rocksdb::Status error,
                            bool* recover) override;

 private:
  std::atomic<const Plan*> plan_ = nullptr;
};

rocksdb::DBOptions database_options(rocksdb::Env& env, const std::shared_ptr<RewriteFilter>& filter);
rocksdb::ColumnFamilyOptions value_family_options();
rocksdb::ColumnFamilyOptions payload_family_options(const RewriteFilter& filter);

}  // namespace flashfuse
