#include "mounting/files_in_clone.h"

#include <spdlog/spdlog.h>

#include "mounting/process.h"
#include "mounting/run_folder.h"
#include "mounting/unmount.h"
#include "store/clone.h"

namespace flashfuse {
namespace {

// Ctrl-C takes effect only once the clone is gone.
class DeferredSignals {
 public:
  DeferredSignals() : signals_(block_signals({SIGINT, SIGTERM, SIGHUP})) {}
  DeferredSignals(const DeferredSignals&) = delete;
  DeferredSignals& operator=(const DeferredSignals&) = delete;
  ~DeferredSignals() { ::pthread_sigmask(SIG_UNBLOCK, &signals_, nullptr); }

 private:
  sigset_t signals_;
};

// By running this program again, because the store has started threads here, which rules out a fork.
class MountedClone {
 public:
  MountedClone(const RunFolder& folder, const std::string& volume_option)
      : place_{resolve_path(folder.drive()), resolve_path(folder.mount_point())} {
    const std::string program = std::filesystem::read_symlink("/proc/self/exe");
    run_tool({program, "inject", place_.drive, "clear-faults"});
    run_tool({program, "mount", place_.drive, place_.mount_point, "--fs", folder.files(), "--timing", "off",
              "--set", "errors.scale=0", volume_option});
  }
  MountedClone(const MountedClone&) = delete;
  MountedClone& operator=(const MountedClone&) = delete;

  ~MountedClone() {
    try {
      unmount_drive(place_);
    } catch (const std::exception& error) {
      spdlog::error("{}", error.what());
    }
  }

  const MountedDrive& place() const { return place_; }

 private:
  MountedDrive place_;
};

std::string volume_option(const DriveAccess& drive, std::optional<std::uint32_t> partition) {
  if (partition) {
    return fmt::format("--partition={}", *partition);
  }
  const auto mounted = drive.mount() ? drive.mount()->file_systems() : std::vector<std::filesystem::path>{};
  return fmt::format("--fs-options=offset={}",
                     mounted.empty() ? 0 : raw(drive.mount()->start_of(mounted.back())));
}

}  // namespace

std::vector<FileOnDisk> files_in_clone(DriveAccess& drive, std::span<const ByteRange> ranges,
                                       std::optional<std::uint32_t> partition) {
  if (drive.mount()) {
    drive.ask(AskSave{});
  }
  const DeferredSignals deferred;
  const RunFolder folder(false);
  clone_store(drive.folder(), folder.drive());
  const MountedClone clone(folder, volume_option(drive, partition));
  return files_in(clone.place(), resolve_path(folder.files()), ranges);
}

}  // namespace flashfuse
