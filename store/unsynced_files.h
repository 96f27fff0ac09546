// Stands between RocksDB and the host's disk, and leaves out every sync. It is for a temporary drive, which
// nobody opens after a crash of the host.
#pragma once

#include <rocksdb/file_system.h>

#include <memory>
#include <string>

namespace flashfuse {

class UnsyncedFiles : public rocksdb::FileSystemWrapper {
 public:
  using Status = rocksdb::IOStatus;
  using Options = rocksdb::IOOptions;
  using Context = rocksdb::IODebugContext;
  using Writable = std::unique_ptr<rocksdb::FSWritableFile>;

  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "flashfuse.unsynced-files"; }

  Status NewWritableFile(const std::string& path, const rocksdb::FileOptions& options, Writable* file,
                         Context* context) override {
    return wrap(target()->NewWritableFile(path, options, file, context), *file);
  }
  Status ReopenWritableFile(const std::string& path, const rocksdb::FileOptions& options, Writable* file,
                            Context* context) override {
    return wrap(target()->ReopenWritableFile(path, options, file, context), *file);
  }
  Status ReuseWritableFile(const std::string& path, const std::string& old_path,
                           const rocksdb::FileOptions& options, Writable* file, Context* context) override {
    return wrap(target()->ReuseWritableFile(path, old_path, options, file, context), *file);
  }
  Status NewDirectory(const std::string& /*path*/, const Options& /*options*/,
                      std::unique_ptr<rocksdb::FSDirectory>* directory, Context* /*context*/) override {
    *directory = std::make_unique<Directory>();
    return Status::OK();
  }

 private:
  struct File : rocksdb::FSWritableFileOwnerWrapper {
    using FSWritableFileOwnerWrapper::FSWritableFileOwnerWrapper;
    Status Sync(const Options& /*options*/, Context* /*context*/) override { return Status::OK(); }
    Status Fsync(const Options& /*options*/, Context* /*context*/) override { return Status::OK(); }
    Status RangeSync(std::uint64_t /*offset*/, std::uint64_t /*bytes*/, const Options& /*options*/,
                     Context* /*context*/) override {
      return Status::OK();
    }
  };

  struct Directory : rocksdb::FSDirectory {
    Status Fsync(const Options& /*options*/, Context* /*context*/) override { return Status::OK(); }
    Status Close(const Options& /*options*/, Context* /*context*/) override { return Status::OK(); }
  };

  static Status wrap(Status status, Writable& file) {
    if (status.ok()) {
      file = std::make_unique<File>(std::move(file));
    }
    return status;
  }
};

}  // namespace flashfuse
