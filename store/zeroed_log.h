// Stands between RocksDB and the host's disk, and writes zeros ahead of the end of the write-ahead log. A
// small commit then overwrites blocks that the file already has, so its sync need not also record a new size
// and new blocks. RocksDB takes zeros in a log for padding.
#pragma once

#include <rocksdb/file_system.h>

#include <memory>
#include <string>

namespace flashfuse {

class ZeroedLog : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "flashfuse.zeroed-log"; }
  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* context) override;
};

}  // namespace flashfuse
