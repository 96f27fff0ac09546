#include "store/table_writes.h"

#include <algorithm>
#include <filesystem>

#include "base/units.h"
#include "store/format.h"

namespace flashfuse {
namespace {

constexpr std::size_t kPieceBytes = 256 * kKiB;

// Nobody reads a table before it is synced or closed, so a flush need not write its last piece.
class AlignedFile : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  using Status = rocksdb::IOStatus;
  using Options = rocksdb::IOOptions;
  using Context = rocksdb::IODebugContext;

  using FSWritableFileOwnerWrapper::FSWritableFileOwnerWrapper;

  Status Append(const rocksdb::Slice& data, const Options& options, Context* context) override {
    for (std::string_view rest = data.ToStringView(); !rest.empty();) {
      const std::string_view part = rest.substr(0, kPieceBytes - piece_.size());
      piece_.append(part);
      rest.remove_prefix(part.size());
      if (piece_.size() == kPieceBytes) {
        if (Status status = write_piece(options, context); !status.ok()) {
          return status;
        }
      }
    }
    return Status::OK();
  }
  Status Append(const rocksdb::Slice& data, const Options& options,
                const rocksdb::DataVerificationInfo& /*checksum*/, Context* context) override {
    return Append(data, options, context);
  }

  Status Sync(const Options& options, Context* context) override {
    const Status status = write_rest(options, context);
    return status.ok() ? target()->Sync(options, context) : status;
  }
  Status Fsync(const Options& options, Context* context) override {
    const Status status = write_rest(options, context);
    return status.ok() ? target()->Fsync(options, context) : status;
  }
  Status Close(const Options& options, Context* context) override {
    const Status status = write_piece(options, context);
    return status.ok() ? target()->Close(options, context) : status;
  }
  std::uint64_t GetFileSize(const Options& options, Context* context) override {
    return target()->GetFileSize(options, context) + piece_.size();
  }

 private:
  Status write_piece(const Options& options, Context* context) {
    Status status = piece_.empty() ? Status::OK() : target()->Append(piece_, options, context);
    piece_.clear();
    return status;
  }

  // Cuts off whatever is left of the file's earlier contents.
  Status write_rest(const Options& options, Context* context) {
    const Status status = write_piece(options, context);
    return status.ok() ? target()->Truncate(GetFileSize(options, context), options, context) : status;
  }

  std::string piece_;
};

}  // namespace

rocksdb::IOStatus TableWrites::NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                               std::unique_ptr<rocksdb::FSWritableFile>* file,
                                               rocksdb::IODebugContext* context) {
  const bool is_incoming = std::filesystem::path(path).filename().native().starts_with(kIncomingTablePrefix);
  rocksdb::IOStatus status = is_incoming && target()->FileExists(path, {}, context).ok()
                                 ? target()->ReuseWritableFile(path, path, options, file, context)
                                 : target()->NewWritableFile(path, options, file, context);
  if (status.ok() && (is_incoming || path.ends_with(".sst"))) {
    *file = std::make_unique<AlignedFile>(std::move(*file));
  }
  return status;
}

}  // namespace flashfuse
