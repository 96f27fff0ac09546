// What a mount or a replay talks to: one drive, or an array of them.
//
// A device is deterministic. It is handed the time, which must never go back, and it never reads a clock,
// sleeps or starts a thread. Use it from one thread. It starts powered off, when only inspection and
// injection work.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "base/address.h"
#include "base/clock.h"
#include "drive/health.h"
#include "drive/store.h"

namespace flashfuse {

enum class IoStatus : std::uint8_t {
  ok,
  uncorrectable,  // the flash lost the data
  read_only,      // the drive is worn out
  out_of_range,
  store_failed,  // the host's fault, not the model's: see last_store_error()
};

struct Completion {
  IoStatus status = IoStatus::ok;
  Instant at;  // when the modelled drive answers
};

struct InjectDisturb {
  ByteOffset offset{};
  std::uint64_t reads = 0;
};
struct InjectAge {
  Days days{};
  bool powered = false;  // the firmware runs through those days; otherwise the drive lay on a shelf
};
struct InjectTemperature {
  double celsius = 0;
};
struct InjectPowerCut {};  // a powered device comes back on by itself
struct InjectFailMember {
  std::uint32_t member = 0;
};
struct InjectReplaceMember {
  std::uint32_t member = 0;
};
using Injection = std::variant<InjectDisturb, InjectAge, InjectTemperature, InjectPowerCut, InjectFailMember,
                               InjectReplaceMember>;

class BlockDevice {
 public:
  virtual ~BlockDevice() = default;

  virtual std::uint64_t capacity() const = 0;
  virtual std::uint32_t page_bytes() const = 0;

  // Each host read then counts as `acceleration` reads, and the calendar runs that much faster.
  // Both calls commit durably, and throw StoreError if they cannot.
  virtual void power_on(Instant now, std::uint32_t acceleration) = 0;
  virtual void power_off(Instant now) = 0;

  // Any offset and length. `data` is as long as the range, or empty to run the model with no payload:
  // such a write stores zeros. These never throw for a fault of the flash or the store.
  virtual Completion read(Instant now, ByteRange range, std::span<std::byte> data) = 0;
  virtual Completion write(Instant now, ByteRange range, std::span<const std::byte> data) = 0;
  virtual Completion trim(Instant now, ByteRange range) = 0;
  virtual Completion flush(Instant now) = 0;

  // A hint that changes nothing: these ranges will be asked for soon, in this order. It hides memory latency.
  virtual void prefetch(std::span<const ByteOffset> /*upcoming*/) const {}

  // Makes the unwritten pages of `range` hold zeros, as if written long before: no time, no host counters.
  virtual void prefill(ByteRange range) = 0;

  // Does the background work that is due up to `now`, and says when there will be more (or kNever).
  // Requests do this for themselves; call it while the host is idle.
  virtual Instant advance(Instant now) = 0;

  // Saves wear, read counts and the rest, without being a flush that the model sees. Throws StoreError.
  virtual void checkpoint(Durability durability) = 0;

  // Throws InputError, with nothing changed, when the injection makes no sense for this device.
  virtual void inject(Instant now, const Injection& injection) = 0;

  // Reports counters and latencies from here on, so that a replay shows only what it measures. What is stored
  // still covers the whole life.
  virtual void reset_statistics() = 0;

  // Inspection disturbs nothing.
  virtual const DriveCounters& counters() const = 0;  // cheap, unlike health()
  virtual Health health() const = 0;
  virtual std::vector<SuperblockReport> superblocks() const = 0;
  virtual Location locate(ByteOffset offset) const = 0;  // throws InputError past the end
  virtual bool is_blank() const = 0;                     // no page holds a payload
  virtual const std::string& last_store_error() const = 0;

  // What is inconsistent in the mapping, counters and payloads; nothing when all is well.
  virtual std::vector<std::string> verify() = 0;
};

}  // namespace flashfuse
