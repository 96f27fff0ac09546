// The file `disk`: turns its requests into the device's, and answers each at its modelled time.
// Only `open_count` may be called from another thread.
#pragma once

#include <atomic>
#include <span>

#include "drive/device.h"
#include "fuse/host_waits.h"
#include "fuse/mount_clock.h"
#include "fuse/page_cache.h"
#include "fuse/replies.h"
#include "fuse/throttled_log.h"
#include "fuse/whole_sectors.h"

namespace flashfuse {

// One open of the disk. It fits in a FUSE file handle.
struct DiskHandle {
  std::uint32_t generation = 0;  // a power cut under a file system starts a new one
  FailureForm failures = FailureForm::error;
  std::uint16_t synchronous = 0;  // opened with O_SYNC or O_DSYNC
};

struct DiskRequest {
  fuse_req_t id = nullptr;
  DiskHandle handle;
  bool synchronous = false;  // a write or a trim that is followed by a flush
  bool cached = false;       // a read that fills the kernel's page cache
};

class DiskFile {
 public:
  // Requests go to `io`, which is the device or something in front of it. There may be no device.
  DiskFile(Device* device, BlockDevice& io, MountClock& clock, Replies& replies, HostWaits& waits,
           PageCache& page_cache, const MountOptions& options)
      : device_(device),
        sectors_(io),
        clock_(clock),
        replies_(replies),
        waits_(waits),
        page_cache_(page_cache),
        holds_file_system_(options.file_system.has_value()),
        size_(io.capacity()) {}

  std::uint64_t size() const { return size_; }

  DiskHandle open(FailureForm failures, bool synchronous);
  void release() { --open_count_; }
  int open_count() const { return open_count_; }
  std::uint64_t requests() const { return requests_; }

  void read(DiskRequest request, ByteRange range);
  void write(DiskRequest request, ByteOffset offset, std::span<const std::byte> data);
  void trim(DiskRequest request, ByteRange range);
  void flush(DiskRequest request);

  // Changes nothing, as on a block device, but warns if the caller may take the disk for empty.
  void truncate();

  // For when the disk's content may have changed other than by a request.
  EvictionNumber evict_all() { return page_cache_.evict({ByteOffset{0}, size_}); }

  // The mount's part of a power cut: what is in flight fails. Under a file system, so does every later
  // request until the disk is opened again.
  void lose_power();
  void power_off();

  // Logs the injected faults that have struck. True if an armed one cut the power.
  bool take_notices();

 private:
  ByteRange clipped(ByteRange range) const;
  template <class Work>
  WallTime serve(DiskRequest request, Reply& reply, const Work& work);
  template <class Work>
  void change(DiskRequest request, ByteRange range, Reply reply, const Work& work);
  int error_number(IoStatus status);

  Device* device_;
  WholeSectors sectors_;
  MountClock& clock_;
  Replies& replies_;
  HostWaits& waits_;
  PageCache& page_cache_;
  bool holds_file_system_;
  std::uint64_t size_;
  ThrottledLog store_faults_;
  ThrottledLog truncations_;
  std::uint64_t requests_ = 0;
  std::uint32_t generation_ = 0;
  std::atomic<int> open_count_ = 0;
};

}  // namespace flashfuse
