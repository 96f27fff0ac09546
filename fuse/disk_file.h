// The file `disk`: turns its requests into the device's, and answers each at its modelled time.
// It also keeps the device going between requests. Only `open_count` may be called from another thread.
#pragma once

#include <atomic>
#include <span>

#include "drive/device.h"
#include "fuse/fault_log.h"
#include "fuse/mount_clock.h"
#include "fuse/replies.h"
#include "fuse/whole_sectors.h"

namespace flashfuse {

// One open of the disk. It fits in a FUSE file handle.
struct DiskHandle {
  std::uint32_t cut_offs = 0;  // before it was opened
  FailureForm failures = FailureForm::error;
};

struct DiskRequest {
  fuse_req_t id = nullptr;
  DiskHandle handle;
};

class DiskFile {
 public:
  DiskFile(Device& device, MountClock& clock)
      : device_(device), sectors_(device), clock_(clock), size_(device.capacity()) {}

  std::uint64_t size() const { return size_; }

  DiskHandle open(FailureForm failures);
  void release() { --open_count_; }
  int open_count() const { return open_count_; }

  // Everyone who has the disk open gets EIO until they open it again.
  void cut_off_openers() { ++cut_offs_; }

  void read(DiskRequest request, ByteRange range);
  void write(DiskRequest request, ByteOffset offset, std::span<const std::byte> data);
  void trim(DiskRequest request, ByteRange range);
  void flush(DiskRequest request);

  // The mount's part of a power cut: what is in flight fails.
  void lose_power();
  void power_off();

  Replies& replies() { return replies_; }

  // Checkpoints once a second while anything happens, and once a minute otherwise. Cheap between those.
  void checkpoint_if_due(WallTime now);

  // Lets the device work while the host is idle. Returns when to call again.
  WallTime idle(WallTime now);

 private:
  ByteRange clipped(ByteRange range) const;
  template <class Work>
  void serve(DiskRequest request, Reply reply, const Work& work);
  int error_number(IoStatus status);
  std::uint64_t work_done() const;

  Device& device_;
  WholeSectors sectors_;
  MountClock& clock_;
  std::uint64_t size_;
  Replies replies_;
  FaultLog store_faults_;
  std::uint32_t cut_offs_ = 0;
  std::atomic<int> open_count_ = 0;

  WallTime next_look_;
  WallTime last_checkpoint_ = WallClock::now();
  std::uint64_t work_saved_ = 0;
};

}  // namespace flashfuse
