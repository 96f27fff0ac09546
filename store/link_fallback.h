// Lets RocksDB ingest a table on a file system without hard links, such as exFAT or FAT.
//
// It moves a table in by linking it and removing the old name, and copies it instead only for some of the
// errors that such file systems give. A rename does the same job, with no copy.
#pragma once

#include <rocksdb/file_system.h>

#include <string>

namespace flashfuse {

class LinkFallback : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "flashfuse.link-fallback"; }

  rocksdb::IOStatus LinkFile(const std::string& from, const std::string& to,
                             const rocksdb::IOOptions& options, rocksdb::IODebugContext* context) override {
    const rocksdb::IOStatus linked = target()->LinkFile(from, to, options, context);
    return linked.ok() ? linked : target()->RenameFile(from, to, options, context);
  }
};

}  // namespace flashfuse
