// Keeps sectors whole when the kernel cuts a large write into several requests.
//
// The cut falls where the caller's buffer crosses a memory page, which may be inside a sector. A crash
// between the requests would leave that sector part old and part new. So its first part waits here for the
// rest, or until something needs it: a request that touches it, or a flush.
#pragma once

#include <span>
#include <vector>

#include "base/units.h"
#include "drive/block_device.h"

namespace flashfuse {

inline constexpr std::uint32_t kLargestWriteRequest = kMiB;

class WholeSectors {
 public:
  explicit WholeSectors(BlockDevice& device) : device_(device) {}

  // As the device's own.
  Completion read(Instant now, ByteRange range, std::span<std::byte> data);
  Completion write(Instant now, ByteRange range, std::span<const std::byte> data);
  Completion trim(Instant now, ByteRange range);
  Completion flush(Instant now);

  Completion write_all_waiting(Instant now);
  void drop_waiting() { waiting_.clear(); }

 private:
  struct Tail {
    ByteRange range;
    std::vector<std::byte> data;
  };

  Completion write_waiting_in(Instant now, ByteRange range);

  BlockDevice& device_;
  std::vector<Tail> waiting_;  // the oldest first; they never overlap
};

}  // namespace flashfuse
