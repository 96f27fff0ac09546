// A whole device, which is one drive or an array of them: its I/O, its administration and its inspection.
// Take the narrowest of the three that does the job. A device starts powered off, and then does no I/O.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "drive/block_device.h"
#include "drive/injection.h"
#include "drive/power_cut_report.h"
#include "drive/store.h"
#include "health/health.h"

namespace flashfuse {

class DeviceAdmin {
 public:
  virtual ~DeviceAdmin() = default;

  // Each host read then counts as `acceleration` reads, and the calendar runs that much faster.
  // Both calls commit durably, and throw StoreError if they cannot.
  virtual void power_on(Instant now, std::uint32_t acceleration) = 0;
  virtual void power_off(Instant now) = 0;

  // Makes the unwritten pages of `range` hold zeros, as if written long before: no time, no host counters.
  virtual void prefill(ByteRange range) = 0;

  // Saves wear, read counts and the rest, without being a flush that the model sees. Throws StoreError.
  virtual void checkpoint(Durability durability) = 0;

  // Throws InputError, with nothing changed, when the injection makes no sense for this device.
  // The report is empty for anything but a power cut.
  virtual PowerCutReport inject(Instant now, const Injection& injection) = 0;

  // The exact faults that have struck since the last call. After a power cut among them, the caller owes the
  // host's part of it, such as failing the requests in flight.
  virtual std::vector<FaultNotice> take_notices() { return {}; }

  // Reports counters and latencies from here on, so that a replay shows only what it measures. What is stored
  // still covers the whole life.
  virtual void reset_statistics() = 0;

  // Forgets the latencies measured so far, the stored ones too. No counter changes.
  virtual void reset_latencies() = 0;
};

// For how long the dies, the channels, the controller and each direction of the link have had work, on
// average.
using DriveLoad = std::array<Duration, 5>;

// Inspection disturbs nothing.
class DeviceInspector {
 public:
  virtual ~DeviceInspector() = default;

  virtual const DriveCounters& counters() const = 0;  // cheap, unlike health()
  virtual DriveLoad load() const = 0;                 // likewise; it may start again from zero
  virtual Health health() const = 0;
  virtual std::vector<SuperblockReport> superblocks() const = 0;
  virtual Location locate(ByteOffset offset) const = 0;  // throws InputError past the end
  virtual bool is_blank() const = 0;                     // no page holds a payload
  virtual const std::string& last_store_error() const = 0;

  // What the host can no longer read because of the model's errors, by rising offset.
  virtual std::vector<ByteRange> lost_ranges() const = 0;

  // The next stretch of the L2P map. One call does a bounded amount of work.
  virtual MapExtents map_extents(ByteOffset from) const = 0;

  // What `lose` and `corrupt` have done, and no write has mended, by rising offset.
  virtual std::vector<DamagedRange> injected_damage() const { return {}; }

  // What is inconsistent in the mapping, counters and payloads; nothing when all is well.
  virtual std::vector<std::string> verify() = 0;
};

class Device : public BlockDevice, public DeviceAdmin, public DeviceInspector {};

}  // namespace flashfuse
