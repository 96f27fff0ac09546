#include <fmt/format.h>

#include <memory>

#include "assembly/drive_folder.h"
#include "flashfuse/commands.h"

namespace flashfuse {
namespace {

using Problems = std::vector<std::string>;

// The store is verified first and alone, since a damaged one may keep the device from loading.
Problems find_problems(const std::string& folder) {
  Problems problems;
  try {
    problems = RocksStore::open_read_only(folder)->verify();
    const Problems of_device = DriveFolder::open_read_only(folder).device().verify();
    problems.insert(problems.end(), of_device.begin(), of_device.end());
  } catch (const StoreError& error) {
    problems.emplace_back(error.what());
  }
  return problems;
}

int run_check(const std::string& folder) {
  const Problems problems = find_problems(folder);
  for (const std::string& problem : problems) {
    fmt::print("{}\n", problem);
  }
  if (problems.empty()) {
    fmt::print("{}: clean\n", folder);
    return kExitDone;
  }
  fmt::print("{}: {} problem{}\n", folder, problems.size(), problems.size() == 1 ? "" : "s");
  return kExitFailed;
}

}  // namespace

Command check_command() {
  auto folder = std::make_shared<std::string>();
  return {
      .name = "check",
      .summary = "Verify the store, mapping and counters of a drive that is not mounted",
      .details =
          "Reads the whole drive, changes nothing, and prints each problem. The exit status is 1 if there\n"
          "are any. Bit errors and lost pages belong to the model, and are not problems: see `status`.",
      .options = {argument("DRIVE", "The drive's directory", *folder)},
      .examples = {{"flashfuse check my-drive", "Verify a drive after a crash, or after copying it"}},
      .run = [folder] { return run_check(*folder); }};
}

}  // namespace flashfuse
