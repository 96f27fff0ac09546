#include "store/zeroed_log.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/units.h"

namespace flashfuse {
namespace {

constexpr std::uint64_t kLogBlockBytes = 32 * kKiB;  // RocksDB's, which the zeros fill whole
constexpr std::uint64_t kMostZerosAhead = 256 * kKiB;
// Zeros double what is written, so they pay only while the commits are small on average.
constexpr std::uint64_t kSmallCommitBytes = 32 * kKiB;
constexpr std::uint64_t kCommitsInAverage = 8;

class LogFile : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  using Status = rocksdb::IOStatus;
  using Options = rocksdb::IOOptions;
  using Context = rocksdb::IODebugContext;

  LogFile(std::unique_ptr<rocksdb::FSWritableFile> appender,
          std::unique_ptr<rocksdb::FSRandomRWFile> same_file)
      : FSWritableFileOwnerWrapper(std::move(appender)), same_file_(std::move(same_file)) {}

  Status Append(const rocksdb::Slice& data, const Options& options, Context* context) override {
    end_ += data.size();
    return target()->Append(data, options, context);
  }
  Status Append(const rocksdb::Slice& data, const Options& options,
                const rocksdb::DataVerificationInfo& /*checksum*/, Context* context) override {
    return Append(data, options, context);
  }

  Status Sync(const Options& options, Context* context) override {
    recent_bytes_ += end_ - std::exchange(synced_end_, end_) - recent_bytes_ / kCommitsInAverage;
    if (recent_bytes_ <= kCommitsInAverage * kSmallCommitBytes && end_ > zeros_end_) {
      write_zeros(options, context);
    }
    return target()->Sync(options, context);
  }

 private:
  // A failure is no error: the commit is written, and later ones will append.
  void write_zeros(const Options& options, Context* context) {
    static constexpr std::array<char, kLogBlockBytes> kZeros{};
    const std::uint64_t wanted_end = end_ + std::min(end_, kMostZerosAhead);
    for (zeros_end_ = end_; zeros_end_ < wanted_end;) {
      const rocksdb::Slice to_block_end(kZeros.data(), kLogBlockBytes - zeros_end_ % kLogBlockBytes);
      if (!same_file_->Write(zeros_end_, to_block_end, options, context).ok()) {
        return;
      }
      zeros_end_ += to_block_end.size();
    }
  }

  std::unique_ptr<rocksdb::FSRandomRWFile> same_file_;
  std::uint64_t end_ = 0;
  std::uint64_t synced_end_ = 0;
  std::uint64_t zeros_end_ = 0;
  std::uint64_t recent_bytes_ = 2 * kCommitsInAverage * kSmallCommitBytes;
};

}  // namespace

rocksdb::IOStatus ZeroedLog::NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                             std::unique_ptr<rocksdb::FSWritableFile>* file,
                                             rocksdb::IODebugContext* context) {
  rocksdb::IOStatus status = target()->NewWritableFile(path, options, file, context);
  std::unique_ptr<rocksdb::FSRandomRWFile> same_file;
  if (status.ok() && path.ends_with(".log") &&
      target()->NewRandomRWFile(path, options, &same_file, context).ok()) {
    *file = std::make_unique<LogFile>(std::move(*file), std::move(same_file));
  }
  return status;
}

}  // namespace flashfuse
