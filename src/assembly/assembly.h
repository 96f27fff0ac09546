// Puts a device together from its settings, the policies and a store.
#pragma once

#include <memory>

#include "drive/device.h"
#include "settings/settings.h"

namespace flashfuse {

// Loads the device's state if the store has any, and otherwise formats it. The store must outlive the device.
std::unique_ptr<Device> make_device(const Settings& settings, Store& store);

}  // namespace flashfuse
