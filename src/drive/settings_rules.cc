// The rules that tie one setting to another.
#include <algorithm>

#include "base/error.h"
#include "drive/settings_table.h"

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

}  // namespace

void check_together(const Settings& settings) {
  check_flash(settings.flash, settings.geometry.bits_per_cell);
  check_firmware(settings.firmware, settings.flash.ecc.limit());
  if (settings.flash.endurance.factory_bad > settings.geometry.spare_blocks) {
    throw InputError("geometry.factory_bad_blocks ({}) is more than geometry.spare_blocks ({}) can replace",
                     settings.flash.endurance.factory_bad, settings.geometry.spare_blocks);
  }
}

}  // namespace flashfuse
