// The I/O of a drive or an array: what a host can ask of it. device.h adds administration and inspection.
//
// It is deterministic. It is handed the time, which must never go back, and it never reads a clock, sleeps
// or starts a thread. Use it from one thread.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/address.h"
#include "base/clock.h"

namespace flashfuse {

enum class IoStatus : std::uint8_t {
  ok,
  uncorrectable,  // the flash lost the data
  read_only,      // the drive is worn out
  out_of_range,
  store_failed,  // the host's fault, not the model's: see DeviceInspector::last_store_error()
};

// In this order it fits in two registers.
struct Completion {
  IoStatus status = IoStatus::ok;
  bool worn_out = false;  // the drive acknowledges the request, but is worn out and has not kept it
  Instant at;             // when the modelled drive answers
};

struct UpcomingRequest {
  ByteRange range;
  bool reads = false;  // or else it writes or trims
};

class BlockDevice {
 public:
  virtual ~BlockDevice() = default;

  virtual std::uint64_t capacity() const = 0;
  virtual std::uint32_t page_bytes() const = 0;

  // Any offset and length. `data` is as long as the range, or empty to run the model with no payload:
  // such a write stores zeros. These never throw for a fault of the flash or the store.
  virtual Completion read(Instant now, ByteRange range, std::span<std::byte> data) = 0;
  virtual Completion write(Instant now, ByteRange range, std::span<const std::byte> data) = 0;
  virtual Completion trim(Instant now, ByteRange range) = 0;
  virtual Completion flush(Instant now) = 0;

  // A hint that changes nothing: these requests will come soon, in this order. It hides memory latency.
  virtual void prefetch(std::span<const UpcomingRequest> /*upcoming*/) const {}

  // Does the background work that is due up to `now`, and says when there will be more (or kNever).
  // Requests do this for themselves; call it while the host is idle.
  virtual Instant advance(Instant now) = 0;
};

}  // namespace flashfuse
