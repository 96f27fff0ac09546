// Numbers the devices that a trace names.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "trace/request.h"

namespace flashfuse::trace {

inline constexpr int kMinorBits = 20;  // of the kernel's 32-bit device numbers

// Each look-up adds the device if it is new, and throws an InputError at the one past kMaxDevices.
class Devices {
 public:
  DeviceId named(std::string_view name);
  DeviceId on_host(std::string_view host, std::uint64_t disk);   // "hm_0"
  DeviceId of_kernel(std::uint64_t major, std::uint64_t minor);  // "8,16"

  DeviceId numbered(std::uint64_t number) {
    return number < by_number_.size() && by_number_[number] ? *by_number_[number] : add_number(number);
  }

  // By DeviceId.
  const std::vector<std::string>& names() const { return names_; }

  // Forgets all but the first `count`, when the record that named a new device turns out to be bad.
  void keep_first(std::size_t count);

 private:
  DeviceId add_number(std::uint64_t number);
  DeviceId find_spelled();

  std::vector<std::string> names_;
  std::unordered_map<std::string, DeviceId> by_name_;
  std::vector<std::optional<DeviceId>> by_number_;
  std::string spelled_;  // kept, so that a look-up does not allocate
  DeviceId latest_{};
};

// Whether `typed`, as given to --device, means the device `name`. "8:16" means "8,16", and "0" means "hm_0".
bool names_device(std::string_view typed, std::string_view name);

}  // namespace flashfuse::trace
