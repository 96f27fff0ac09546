// Everything that can be set. drive_options.h makes these, and settings_table.cc gives each field its key.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "ftl/config.h"
#include "ftl/layout.h"
#include "nand/config.h"
#include "settings/array_settings.h"

namespace flashfuse {

enum class OnFailure : std::uint8_t { eio, corrupt };

enum class WornOut : std::uint8_t { read_only, drop_writes };

enum class DeviceKind : std::uint8_t { ssd, emmc, sd_card };
inline constexpr std::array<std::string_view, 3> kDeviceKindNames = {"ssd", "emmc", "sd-card"};

// Where a limit is 0, there is none.
struct ControllerConfig {
  Duration command_time{};
  Duration trim_time{};  // on top of that, as is a flush's
  Duration flush_time{};
  std::uint64_t link_rate = 0;  // bytes a second
  std::uint32_t read_iops = 0;
  std::uint32_t write_iops = 0;
};

enum class PowerCutMode : std::uint8_t {
  capacitors,
  honours_flushes,
  torn_pages,
  paired_page,
  loses_flushed
};
inline constexpr std::array<std::string_view, 5> kPowerCutModeNames = {
    "capacitors", "honours-flushes", "torn-pages", "paired-page", "loses-flushed"};

struct PowerCutConfig {
  PowerCutMode mode{};
  double loss = 0;    // the chance for each page
  Duration window{};  // after which the drive has made a change permanent by itself
};

struct Settings {
  std::string profile;  // the built-in one that these started from
  std::uint64_t size = 0;
  std::uint64_t seed = 0;
  double fill_percent = 0;
  bool precondition = false;

  GeometryConfig geometry;
  FlashConfig flash;
  FirmwareConfig firmware;
  ArraySettings array;

  OnFailure on_failure = OnFailure::eio;
  WornOut worn_out = WornOut::read_only;
  DeviceKind kind = DeviceKind::ssd;
  ControllerConfig controller;
  PowerCutConfig power_cut;
};

// How much of a new drive holds data. Preconditioning covers all of it, unless `fill` says less.
inline double filled_percent(const Settings& settings) {
  return settings.precondition && settings.fill_percent == 0 ? 100 : settings.fill_percent;
}

// The capacity of each drive: in an array, its chunks of enough stripes to hold `size`.
std::uint64_t member_size(const Settings& settings);

}  // namespace flashfuse
