#include "store/manifest_guard.h"

#include <filesystem>

namespace flashfuse {
namespace {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

class WatchedManifest : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  WatchedManifest(std::unique_ptr<FSWritableFile> file, std::atomic<bool>& tripped)
      : FSWritableFileOwnerWrapper(std::move(file)), tripped_(tripped) {}

  using FSWritableFileOwnerWrapper::Append;
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options, IODebugContext* context) override {
    return watch(target()->Append(data, options, context));
  }
  IOStatus RangeSync(std::uint64_t offset, std::uint64_t bytes, const IOOptions& options,
                     IODebugContext* context) override {
    return watch(target()->RangeSync(offset, bytes, options, context));
  }
  IOStatus Sync(const IOOptions& options, IODebugContext* context) override {
    return watch(target()->Sync(options, context));
  }

 private:
  IOStatus watch(IOStatus status) {
    if (!status.ok()) {
      tripped_ = true;
    }
    return status;
  }

  std::atomic<bool>& tripped_;
};

}  // namespace

IOStatus ManifestGuard::NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                        std::unique_ptr<rocksdb::FSWritableFile>* file,
                                        IODebugContext* context) {
  IOStatus status = target()->NewWritableFile(path, options, file, context);
  if (status.ok() && std::filesystem::path(path).filename().string().starts_with("MANIFEST-")) {
    *file = std::make_unique<WatchedManifest>(std::move(*file), tripped_);
  }
  return status;
}

IOStatus ManifestGuard::DeleteFile(const std::string& path, const IOOptions& options,
                                   IODebugContext* context) {
  if (tripped_ && path.ends_with(".sst")) {
    return IOStatus::IOError("the manifest may name this file", path);
  }
  return target()->DeleteFile(path, options, context);
}

}  // namespace flashfuse
