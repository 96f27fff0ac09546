// Stands between RocksDB and the host's disk, and writes table files in large aligned pieces. Linux can then
// cache them in large folios, which makes writing them and reading at random from them about a quarter
// cheaper. An incoming table whose file exists (incoming_files.h) is written over, not truncated first.
#pragma once

#include <rocksdb/file_system.h>

#include <memory>
#include <string>

namespace flashfuse {

class TableWrites : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "flashfuse.table-writes"; }
  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* context) override;
};

}  // namespace flashfuse
