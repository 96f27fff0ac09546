// The files `status.json` and `control`. Each open has a text of its own, so a reader never sees a mixture.
//
// sendfile trusts a file's size, and reads through the page cache, both of which belong to the inode. So each
// lookup of `status.json` finds a new inode, with a snapshot of the status, as if the file had been replaced.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>

#include "fuse/control.h"
#include "fuse/disk_file.h"
#include "fuse/host_waits.h"
#include "fuse/pace.h"

namespace flashfuse {

enum class TextHandle : std::uint64_t {};
enum class StatusSnapshot : std::uint64_t {};  // numbered from 0

class TextFiles {
 public:
  TextFiles(Device* device, const MountOptions& options, const MountClock& clock, DiskFile& disk,
            HostWaits& waits, const Pace& pace)
      : device_(device), options_(options), clock_(clock), disk_(disk), waits_(waits), pace_(pace) {}

  StatusSnapshot take_snapshot();
  std::size_t size_of(StatusSnapshot snapshot) const;
  void forget(StatusSnapshot snapshot) { snapshots_.erase(snapshot); }

  // A snapshot that is opened again with no lookup, as through a bind mount, is first taken afresh.
  TextHandle open_status(StatusSnapshot snapshot);
  TextHandle open_control();
  void release(TextHandle handle) { texts_.erase(handle); }

  std::string_view read_status(TextHandle handle, ByteRange range) const;

  // `control` is a conversation: reads go on from the last one, whatever their offset.
  std::string_view read_control(TextHandle handle, std::size_t most);

  // Replies once any change is saved: with EINVAL for a bad request, or EIO for one that failed.
  // The answer, or the reason, is then read.
  void write_control(fuse_req_t request, TextHandle handle, std::string_view line);

 private:
  struct Text {
    std::string bytes;
    std::size_t taken = 0;
  };
  struct Snapshot {
    std::string bytes;
    bool was_opened = false;
  };

  struct RecentStatus {
    std::string bytes;
    std::uint64_t disk_requests = 0;
    WallTime good_until;
  };

  TextHandle open(std::string bytes);
  std::string status() const;
  std::string carry_out(const ControlRequest& request);

  Device* device_;  // if null, the folder does not have these files
  const MountOptions& options_;
  const MountClock& clock_;
  DiskFile& disk_;
  HostWaits& waits_;
  const Pace& pace_;
  std::unordered_map<TextHandle, Text> texts_;
  std::unordered_map<StatusSnapshot, Snapshot> snapshots_;
  RecentStatus recent_;
  std::uint64_t opens_ = 0;
  std::uint64_t snapshots_taken_ = 0;
};

}  // namespace flashfuse
