#include "trace/formats/devices.h"

#include <algorithm>

#include "base/error.h"
#include "base/text.h"

namespace flashfuse::trace {

DeviceId Devices::named(std::string_view name) {
  spelled_ = name;
  return find_spelled();
}

DeviceId Devices::on_host(std::string_view host, std::uint64_t disk) {
  spelled_.assign(lower_case(host)).append(1, '_').append(std::to_string(disk));
  return find_spelled();
}

DeviceId Devices::of_kernel(std::uint64_t major, std::uint64_t minor) {
  spelled_.assign(std::to_string(major)).append(1, ',').append(std::to_string(minor));
  return find_spelled();
}

void Devices::keep_first(std::size_t count) {
  for (; names_.size() > count; names_.pop_back()) {
    by_name_.erase(names_.back());
    std::ranges::replace(by_number_, std::optional(static_cast<DeviceId>(names_.size() - 1)),
                         std::optional<DeviceId>());
    latest_ = {};
  }
}

DeviceId Devices::add_number(std::uint64_t number) {
  const DeviceId device = named(std::to_string(number));
  if (number < kMaxDevices) {
    by_number_.resize(std::max<std::size_t>(by_number_.size(), number + 1));
    by_number_[number] = device;
  }
  return device;
}

DeviceId Devices::find_spelled() {
  if (!names_.empty() && names_[raw(latest_)] == spelled_) {
    return latest_;
  }
  const auto [entry, is_new] = by_name_.try_emplace(spelled_, static_cast<DeviceId>(names_.size()));
  if (is_new) {
    if (names_.size() == kMaxDevices) {
      throw InputError("more devices than the limit of {}", kMaxDevices);
    }
    names_.push_back(spelled_);
  }
  return latest_ = entry->second;
}

bool names_device(std::string_view typed, std::string_view name) {
  std::string spelled = lower_case(typed);
  std::ranges::replace(spelled, ':', ',');
  return name == typed || name == spelled || name.ends_with("_" + spelled);
}

}  // namespace flashfuse::trace
