// Copying a disk's contents between logs and real drives. Lost sectors stay lost, and zeros are left out.
#pragma once

#include <filesystem>

#include "drive/device.h"
#include "torture/disk/disk_state.h"

namespace flashfuse::torture {

// A real device, powered while this lives, on a clock that only its requests move.
class PoweredDevice {
 public:
  explicit PoweredDevice(Device& device) : device_(device) { device_.power_on(now_, 1); }

  // Saves the device. Without this, it ends as in a power cut.
  void power_off() { device_.power_off(now_); }

  void inject(const Injection& injection) { device_.inject(now_, injection); }

  // Makes `ranges` of the device as they are in the state. False if it is worn out.
  bool copy_from(const DiskState& state, const std::vector<ByteRange>& ranges);

  // Adds to the log. False if the device holds nothing but zeros.
  bool copy_to(LogWriter& log);

 private:
  bool copy_range_to(LogWriter& log, ByteRange range);

  Device& device_;
  Instant now_;
};

// A new log that holds only what the state has, not how it came about.
void copy_to_log(const DiskState& state, std::uint64_t capacity, const std::filesystem::path& folder);

}  // namespace flashfuse::torture
