// The rules that tie one setting to another.
#include <algorithm>

#include "base/error.h"
#include "base/units.h"
#include "settings/settings_table.h"

namespace flashfuse {
namespace {

void require_length(std::string_view key, std::size_t length, std::size_t wanted, std::string_view because) {
  if (length != wanted) {
    throw InputError("{} has {} values, but needs {}: {}", key, length, wanted, because);
  }
}

void require_rising(std::string_view key, const std::vector<std::uint32_t>& values) {
  if (std::ranges::adjacent_find(values, std::greater_equal{}) != values.end()) {
    throw InputError("{} must rise from each value to the next", key);
  }
}

void check_flash(const FlashConfig& flash, std::uint32_t page_types) {
  for (const auto& [key, times] :
       {std::pair{"timing.read", &flash.timing.read}, {"timing.program", &flash.timing.program}}) {
    if (times->size() != 1) {
      require_length(key, times->size(), page_types,
                     "one for each page type of geometry.cell, or a single one for all");
    }
  }
  if (flash.errors.page_types.size() != 1) {
    require_length("errors.page_types", flash.errors.page_types.size(), page_types,
                   "one for each page type of geometry.cell, or a single one for all");
  }
  if (flash.datasheet_scales.size() != 1) {
    require_length("datasheet.scale", flash.datasheet_scales.size(), 3,
                   "wear, disturb and retention, or a single one for all");
  }
  require_length("program.time_factors", flash.timing.step_factors.size(), kStepNames.size(),
                 "fine, medium, coarse");
  require_length("program.error_factors", flash.errors.step_factors.size(), kStepNames.size(),
                 "fine, medium, coarse");
  require_rising("ecc.bits", flash.ecc.bits);
  require_length("ecc.times", flash.ecc.times.size(), flash.ecc.bits.size(),
                 "one for each level of ecc.bits");
}

void check_table(const std::string& prefix, const CheckTable& table) {
  const std::string because = fmt::format("one more than {}wear_steps", prefix);
  require_rising(prefix + "wear_steps", table.wear_steps);
  require_length(prefix + "closed", table.closed.size(), table.wear_steps.size() + 1, because);
  require_length(prefix + "open", table.open.size(), table.wear_steps.size() + 1, because);
}

void check_firmware(const FirmwareConfig& firmware, std::uint32_t ecc_limit) {
  check_table("check.", firmware.check.table);
  check_table("check.slc_", firmware.check.slc_table);
  if (firmware.scan.warm_celsius >= firmware.scan.hot_celsius) {
    throw InputError("scan.warm ({}) must be below scan.hot ({})", firmware.scan.warm_celsius,
                     firmware.scan.hot_celsius);
  }
  if (firmware.refresh.level > ecc_limit &&
      (firmware.scan.enabled || firmware.policy.reclaim == "check-refresh")) {
    throw InputError(
        "refresh.level is {}, but ecc.bits corrects only {}: data would be lost before any refresh",
        firmware.refresh.level, ecc_limit);
  }
  if (firmware.write_back_threshold > ecc_limit && firmware.policy.write_back == "after-threshold") {
    throw InputError(
        "write_back.threshold is {}, but ecc.bits corrects only {}: no page would be written back",
        firmware.write_back_threshold, ecc_limit);
  }
}

void check_controller(const Settings& settings) {
  const GeometryConfig& geometry = settings.geometry;
  const std::uint64_t program_unit = std::max(geometry.flash_page_bytes, geometry.page_bytes) *
                                     geometry.planes *
                                     (geometry.whole_wordlines ? geometry.bits_per_cell : 1);
  if (program_unit > geometry.page_bytes && settings.firmware.buffer.bytes < program_unit) {
    throw InputError("timing.write_buffer is {}, but must hold the {} that one program writes",
                     format_size(settings.firmware.buffer.bytes), format_size(program_unit));
  }
  const SchedulerConfig& scheduler = settings.flash.timing.scheduler;
  if (scheduler.suspensions > 0 && scheduler.reads_ahead == 0) {
    throw InputError(
        "scheduler.suspensions is {}, but with scheduler.reads_ahead at 0 no read may suspend anything",
        scheduler.suspensions);
  }
}

void check_array(const Settings& settings) {
  const ArraySettings& array = settings.array;
  if (array.members == 2) {
    throw InputError("array.members must be 1, for no array, or 3 to 16: parity needs two data members");
  }
  if (array.member_wear != std::vector<std::uint32_t>{0}) {
    if (array.members == 1) {
      throw InputError(
          "array.member_wear needs an array: set array.members, or use --wear for a single drive");
    }
    require_length("array.member_wear", array.member_wear.size(), array.members, "one for each member");
  }
  for (const auto& [key, bytes] : {std::pair{"array.chunk", array.chunk_bytes}, {"size", settings.size}}) {
    if (array.members > 1 && bytes % settings.geometry.page_bytes != 0) {
      throw InputError("{} is {} bytes, which is not a whole number of {} pages", key, bytes,
                       format_size(settings.geometry.page_bytes));
    }
  }
  if (array.members > 1 && settings.size / settings.geometry.page_bytes >= std::uint64_t{1} << 32) {
    throw InputError("a size of {} is too large: pages are numbered in 32 bits", format_size(settings.size));
  }
}

}  // namespace

std::uint64_t member_size(const Settings& settings) {
  const ArraySettings& array = settings.array;
  if (array.members == 1) {
    return settings.size;
  }
  // No drive is smaller than 1 MiB.
  const std::uint64_t data_bytes = std::max(settings.size, (array.members - 1) * kMiB);
  const std::uint64_t stripe_bytes = (array.members - 1) * array.chunk_bytes;
  return (data_bytes + stripe_bytes - 1) / stripe_bytes * array.chunk_bytes;
}

void check_together(const Settings& settings) {
  check_array(settings);
  check_controller(settings);
  check_flash(settings.flash, settings.geometry.bits_per_cell);
  check_firmware(settings.firmware, settings.flash.ecc.limit());
  if (settings.flash.endurance.factory_bad > settings.geometry.spare_blocks) {
    throw InputError("geometry.factory_bad_blocks ({}) is more than geometry.spare_blocks ({}) can replace",
                     settings.flash.endurance.factory_bad, settings.geometry.spare_blocks);
  }
}

}  // namespace flashfuse
