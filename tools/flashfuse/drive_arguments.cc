#include "flashfuse/drive_arguments.h"

#include <fmt/format.h>

#include "base/text.h"
#include "settings/drive_options.h"
#include "settings/profile.h"

namespace flashfuse {

Options drive_arguments(DriveOptions& target) {
  return grouped(
      "Drive options",
      {
          option("--size", "SIZE", "Capacity, such as 64M or 1TiB", target.size),
          option("--profile", "NAME|FILE",
                 fmt::format("The flash: {}, or a TOML file (default: {})", join(built_in_profiles(), ", "),
                             kDefaultProfile),
                 target.profile),
          option("--set", "KEY=VALUE", "Change one setting, such as policy.gc=fifo", target.assignments),
          option("--seed", "N", "Seed for bit errors and all other random choices", target.seed),
          option("--wear", "CYCLES[..CYCLES]", "Start blocks at this erase count, or spread over this range",
                 target.wear),
          option("--fill", "PERCENT", "Start the drive this full", target.fill),
          flag("--precondition", "Start it full, and in the steady state of random writes",
               target.precondition),
          flag("--unprotected", "Never move data to protect it; ECC stays on", target.unprotected),
      });
}

}  // namespace flashfuse
