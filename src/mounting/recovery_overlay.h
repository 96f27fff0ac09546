// Lets a file system recover on a drive that must not, or cannot, be written.
//
// It stands between the mount and the device, and at first passes everything on. After `divert_writes`,
// writes are kept in memory and reads see them, so a journal can be replayed while the drive stays as it is.
// After `refuse_writes` that recovered view is read-only. Only those two may be called from another thread.
#pragma once

#include <array>
#include <atomic>
#include <map>

#include "base/units.h"
#include "drive/block_device.h"

namespace flashfuse {

class RecoveryOverlay : public BlockDevice {
 public:
  explicit RecoveryOverlay(BlockDevice& device) : device_(device) {}

  void divert_writes() { writes_ = Writes::diverted; }
  void refuse_writes() { writes_ = Writes::refused; }

  std::uint64_t capacity() const override { return device_.capacity(); }
  std::uint32_t page_bytes() const override { return device_.page_bytes(); }
  Completion read(Instant now, ByteRange range, std::span<std::byte> data) override;
  Completion write(Instant now, ByteRange range, std::span<const std::byte> data) override;
  Completion trim(Instant now, ByteRange range) override;
  Completion flush(Instant now) override;
  void prefetch(std::span<const UpcomingRequest> upcoming) const override { device_.prefetch(upcoming); }
  Instant advance(Instant now) override { return device_.advance(now); }

 private:
  enum class Writes : std::uint8_t { passed_on, diverted, refused };
  using Sector = std::array<std::byte, kSectorBytes>;

  BlockDevice& device_;
  std::atomic<Writes> writes_ = Writes::passed_on;
  std::map<ByteOffset, Sector> sectors_;
};

}  // namespace flashfuse
