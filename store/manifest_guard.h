// Stands between RocksDB and the host's disk, and stops the deletion of files once writing the manifest has
// failed.
//
// A write that fails may still have reached the disk. RocksDB 7.8 assumes otherwise when it ingests a table:
// it deletes the table, the manifest names it all the same, and the database never opens again.
#pragma once

#include <rocksdb/file_system.h>

#include <atomic>
#include <memory>
#include <string>

namespace flashfuse {

class ManifestGuard : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  // The database must then be opened again, which settles what the manifest says.
  bool has_tripped() const { return tripped_; }

  const char* Name() const override { return "flashfuse.manifest-guard"; }
  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* context) override;
  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* context) override;

 private:
  std::atomic<bool> tripped_ = false;
};

}  // namespace flashfuse
