// How RocksDB is set up for the store, and what its errors mean.
#pragma once

#include <rocksdb/options.h>

#include <cstdint>
#include <string>

namespace flashfuse {

// Each payload table lists its sequences in this property.
inline constexpr const char* kSequencesProperty = "flashfuse.sequences";

rocksdb::DBOptions database_options(rocksdb::Env& env);
rocksdb::ColumnFamilyOptions value_family_options();
rocksdb::ColumnFamilyOptions payload_family_options();
// For writing one table, with that value of kSequencesProperty.
rocksdb::Options payload_file_options(rocksdb::Env& env, std::uint64_t block_bytes, std::string sequences);

// Throws StoreError.
void require_ok(const rocksdb::Status& status);

}  // namespace flashfuse
