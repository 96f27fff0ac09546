// One host request, as every trace format is reduced to it, and the limits on what a trace may ask.
#pragma once

#include <array>
#include <cstdint>

#include "base/address.h"
#include "base/clock.h"
#include "base/units.h"

namespace flashfuse::trace {

enum class Operation : std::uint8_t { read, write, trim, flush };

// Numbers a trace's devices in the order of their first appearance.
enum class DeviceId : std::uint16_t {};

inline constexpr std::uint64_t kMaxTransferBytes = 256 * kMiB;  // of a read or write; a trim may be any size
// The kernel and fio count a request's bytes in 32 bits, and their records cannot be in a mistaken unit.
inline constexpr std::uint64_t kMaxRecordedTransferBytes = 4 * kGiB;
inline constexpr std::uint64_t kMaxAddress = 1024 * kTiB;
inline constexpr std::size_t kMaxDevices = 65'535;

struct Request {
  Duration time{};  // since the first request
  ByteRange range;
  DeviceId device{};
  Operation operation = Operation::read;
  bool flush_before = false;
  bool fua = false;  // must be on the flash before it completes

  bool carries_data() const { return operation == Operation::read || operation == Operation::write; }
  friend bool operator==(const Request&, const Request&) = default;
};

class Totals {
 public:
  void add(const Request& request) {
    ++requests_;
    ++counts_[raw(request.operation)];
    bytes_[raw(request.operation)] += request.range.length;
    counts_[raw(Operation::flush)] += request.flush_before ? 1 : 0;
    fua_writes_ += request.fua ? 1 : 0;
  }

  std::uint64_t requests() const { return requests_; }
  // Flushes include those that go ahead of another request.
  std::uint64_t count(Operation operation) const { return counts_[raw(operation)]; }
  std::uint64_t bytes(Operation operation) const { return bytes_[raw(operation)]; }
  std::uint64_t fua_writes() const { return fua_writes_; }

  friend bool operator==(const Totals&, const Totals&) = default;

 private:
  std::uint64_t requests_ = 0;
  std::array<std::uint64_t, 4> counts_{};
  std::array<std::uint64_t, 4> bytes_{};
  std::uint64_t fua_writes_ = 0;
};

}  // namespace flashfuse::trace
