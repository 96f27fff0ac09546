// The device under every trial: a DiskState, with each further request added to a log. It has no flash, so
// the only faults are the trial's own. One thread may serve requests while another calls the rest.
//
// Before each request it empties the pipe that the workload prints to. So the log has the output and the
// requests in their true order: what was printed after a flush returned can never seem to come before it.
#pragma once

#include <mutex>
#include <optional>

#include "base/byte_ranges.h"
#include "drive/block_device.h"
#include "torture/disk/disk_view.h"

namespace flashfuse::torture {

struct FailingRequest {
  EntryKind kind{};  // write or flush
  ArmedFailure failure;
  bool takes_effect = false;  // although it reports an error
};

// A drive fails whole sectors. fuse2fs updates its superblock a few bytes at a time, and those do not count.
inline bool can_fail(ByteRange request) { return rounded_out(request).length == request.length; }

class RecordingDisk final : public BlockDevice {
 public:
  // `output` is the reading end of the pipe; it must not block.
  RecordingDisk(std::uint64_t capacity, std::uint32_t page_bytes, int output)
      : capacity_(capacity), page_bytes_(page_bytes), output_(output) {}

  // It must come before the first request.
  void load(const DiskState& state, const std::filesystem::path& log, bool logs_reads);
  void arm(FailingRequest failing);
  void take_output();
  std::size_t most_lines_at_once();  // in one read of the pipe, since the last `load`

  // Publishes the log so far and returns its end. Throws if the host's disk has refused any of it.
  LogPosition mark();

  std::uint64_t capacity() const override { return capacity_; }
  std::uint32_t page_bytes() const override { return page_bytes_; }
  Completion read(Instant now, ByteRange range, std::span<std::byte> data) override;
  Completion write(Instant now, ByteRange range, std::span<const std::byte> data) override;
  Completion trim(Instant now, ByteRange range) override;
  Completion flush(Instant now) override;
  Instant advance(Instant /*now*/) override { return kNever; }

 private:
  template <class Request>
  Completion serve(Instant now, const Request& request);
  bool record(EntryKind kind, ByteRange range, std::span<const std::byte> data);
  void drain_output();

  std::uint64_t capacity_;
  std::uint32_t page_bytes_;
  int output_;

  std::mutex mutex_;
  DiskView view_;
  std::optional<LogWriter> log_;
  bool logs_reads_ = false;
  std::size_t most_lines_ = 0;
  FailingRequest failing_;
  std::string host_error_;
};

}  // namespace flashfuse::torture
