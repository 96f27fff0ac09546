#include "torture/real_drive.h"

#include "assembly/drive_folder.h"
#include "base/byte_ranges.h"
#include "store/clone.h"
#include "torture/disk/copying.h"
#include "torture/process/child.h"

namespace flashfuse::torture {
namespace {

std::vector<ByteRange> changed_since_drive(const Experiment& experiment, const DiskState& state) {
  if (state.start != experiment.start_log() || !std::filesystem::exists(experiment.setup_log())) {
    return {ByteRange{{}, experiment.settings.size}};
  }
  std::vector<ByteRange> changed;
  const auto add = [&](const std::filesystem::path& folder, LogPosition end) {
    if (folder.empty()) {
      return;
    }
    for (const LogReader log(folder);
         const LogEntry& entry : log.entries().first(std::min<std::size_t>(end, log.entries().size()))) {
      if (entry.changes_disk()) {
        changed.push_back(entry.range);
      }
    }
  };
  add(experiment.setup_log(), std::numeric_limits<LogPosition>::max());
  add(state.log, state.end);
  add(state.recovery.log, state.recovery.end);
  return joined(changed);
}

}  // namespace

bool store_on_clone(const Experiment& experiment, const DiskState& state, const std::filesystem::path& folder,
                    std::uint64_t added_cycles) {
  const auto store = [&] {
    clone_store(experiment.starting_clone, folder);
    DriveFolder drive = DriveFolder::open(folder, experiment.request.drive);
    PoweredDevice device(drive.device());
    device.inject(InjectWear{added_cycles});
    const bool is_stored = device.copy_from(state, changed_since_drive(experiment, state));
    device.power_off();
    return is_stored;
  };
  return in_child(store).get<bool>();
}

void store_on_new_drive(const Experiment& experiment, const DiskState& state,
                        const std::filesystem::path& folder, const std::optional<std::string>& wear) {
  in_child([&] {
    DriveFolder drive = DriveFolder::create(folder, {.profile = experiment.profile(), .wear = wear});
    PoweredDevice device(drive.device());
    if (!device.copy_from(state, {ByteRange{{}, experiment.settings.size}})) {
      throw Failure("a new drive with these settings refuses a write: it is worn out");
    }
    device.power_off();
    return Json();
  });
}

}  // namespace flashfuse::torture
