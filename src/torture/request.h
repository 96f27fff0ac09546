// What `torture` is asked for.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "mounting/file_system.h"
#include "settings/drive_options.h"
#include "shards/shard.h"
#include "torture/calls/timing.h"
#include "torture/disk/disk_state.h"

namespace flashfuse::torture {

enum class Fault : std::uint8_t {
  power_cut,
  lose,
  corrupt,
  fail_write,
  fail_flush,
  wear,
  drop_write,
  disk_full
};
inline constexpr std::array<std::string_view, 8> kFaultNames = {
    "power-cut", "lose", "corrupt", "fail-write", "fail-flush", "wear", "drop-write", "disk-full"};

// No fsync protects data from these.
constexpr bool damages_synced_data(Fault fault) {
  return fault == Fault::lose || fault == Fault::corrupt || fault == Fault::wear ||
         fault == Fault::drop_write;
}

struct Request {
  DriveOptions drive;
  std::optional<std::filesystem::path> starting_drive;
  FileSystemChoice file_system;

  std::optional<std::string> setup;
  std::string workload;
  std::optional<std::string> recover;  // runs before each check
  std::string check;
  Duration timeout = std::chrono::minutes(1);  // of a check or a recovery
  std::optional<Duration> workload_timeout;    // of the setup too

  Fault fault = Fault::power_cut;
  std::optional<std::size_t> trials;
  bool thorough = false;

  std::size_t jobs = 0;  // one for each processor
  std::optional<Shard> shard;
  std::optional<std::filesystem::path> results;
  std::optional<std::filesystem::path> keep;
};

// A request that has been checked, with what its trials share.
struct Experiment {
  Request request;
  Settings settings;
  std::filesystem::path recording;       // a folder
  std::filesystem::path starting_clone;  // of --drive, as it was when the run began; never written

  std::filesystem::path start_log() const { return recording / "start"; }  // the disk after the setup
  std::filesystem::path setup_log() const { return recording / "setup"; }  // kept only with --drive
  std::filesystem::path check_log() const { return recording / "check"; }  // the check after that, reads too
  std::filesystem::path profile() const { return recording / "settings.toml"; }

  std::filesystem::path untraced() const { return recording / "untraced"; }  // there if tracing does not work

  // The workload, with no fault.
  std::filesystem::path workload_log(KernelTiming timing = KernelTiming::natural) const;

  DiskState final_state() const;  // of the run with no fault
};

// Throws an InputError that says why power cuts need one. `reason` says why this file system has none.
[[noreturn]] void refuse_without_journal(std::string_view reason);

// Throws if this machine, this user or the file system rules the request out. Changes nothing.
void require_possible(const Request& request);

// How many trials may run at a time, once the file system's type is known.
std::size_t jobs_for(const Request& request);

}  // namespace flashfuse::torture
