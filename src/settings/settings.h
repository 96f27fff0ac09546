// Everything that can be set. drive_options.h makes these, and settings_table.cc gives each field its key.
#pragma once

#include <cstdint>
#include <string>

#include "ftl/config.h"
#include "ftl/layout.h"
#include "nand/config.h"
#include "settings/array_settings.h"

namespace flashfuse {

enum class OnFailure : std::uint8_t { eio, corrupt };

struct Settings {
  std::string profile;  // the built-in one that these started from
  std::uint64_t size = 0;
  std::uint64_t seed = 0;
  double fill_percent = 0;

  GeometryConfig geometry;
  FlashConfig flash;
  FirmwareConfig firmware;
  ArraySettings array;

  OnFailure on_failure = OnFailure::eio;
  Duration command_time{};
  std::uint64_t write_buffer_bytes = 0;
  double power_cut_loss = 0;
};

// The capacity of each drive: in an array, its chunks of enough stripes to hold `size`.
std::uint64_t member_size(const Settings& settings);

}  // namespace flashfuse
