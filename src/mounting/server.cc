#include "mounting/server.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include "assembly/creation_guard.h"
#include "base/exit_status.h"
#include "base/units.h"
#include "fuse/mount.h"
#include "mounting/cache_dropper.h"
#include "mounting/drive_access.h"
#include "mounting/file_system.h"
#include "mounting/process.h"
#include "mounting/recovery_overlay.h"
#include "mounting/wait_until.h"

namespace flashfuse {
namespace {

// The file system of --fs, mounted while this lives.
class MountedFileSystem {
 public:
  MountedFileSystem(const Mount& mount, MountedDrive place, const FileSystemPlan& plan)
      : mount_(mount), place_(std::move(place)), folder_(plan.folder) {
    mount_file_system(place_, plan);
  }
  MountedFileSystem(const MountedFileSystem&) = delete;
  MountedFileSystem& operator=(const MountedFileSystem&) = delete;

  ~MountedFileSystem() {
    try {
      if (force_off_file_system(place_, folder_)) {
        // fuse2fs writes its last blocks after the unmount has returned.
        wait_until(std::chrono::seconds(5), [this] { return mount_.open_disks() == 0; });
      }
    } catch (const std::exception& error) {
      spdlog::error("{}", error.what());
    }
  }

 private:
  const Mount& mount_;
  MountedDrive place_;
  std::filesystem::path folder_;
};

FileSystemPlan plan_file_system(const MountRequest& request, const Device& device, RecoveryOverlay& overlay) {
  return {.folder = request.mount.file_system.value_or(""),
          .choice = request.file_system,
          .format = device.is_blank(),
          .read_only = (device.health().critical_warning & kReadOnly) != 0,
          .allow_other = request.mount.allow_other,
          .overlay = &overlay};
}

}  // namespace

int serve(const MountRequest& request, const std::function<void()>& on_ready) {
  const MountOptions& options = request.mount;
  const MountedDrive place{options.drive, options.mount_point};
  block_signals({SIGPIPE});
  std::signal(SIGCHLD, SIG_DFL);  // were it inherited as ignored, no tool's status could be had
  const bool under_nohup = std::signal(SIGHUP, SIG_IGN) == SIG_IGN;
  const sigset_t stop_signals = block_signals({SIGTERM, SIGINT, under_nohup ? SIGTERM : SIGHUP});

  std::optional<CacheDropper> dropper;
  if (request.drop_cache) {
    dropper.emplace(place, *options.file_system, *request.drop_cache);
  }
  CreationGuard creations;
  creations.make_folder(options.mount_point);
  creations.make_folder(options.file_system.value_or(options.mount_point));
  DriveFolder drive = creations.open_or_create(options.drive, request.drive);
  RecoveryOverlay overlay(drive.device());
  const FileSystemPlan plan = plan_file_system(request, drive.device(), overlay);
  remember_drive(place);

  Mount mount(&drive.device(), overlay, drive.store(), options, [] { ::kill(::getpid(), SIGTERM); });
  std::optional<MountedFileSystem> file_system;
  if (options.file_system) {
    // A replay that looped the capture would format the drive again each time.
    mount.set_recording_paused(plan.format);
    file_system.emplace(mount, place, plan);
    mount.set_recording_paused(false);
  }
  if (creations.made_a_drive() && !request.is_temporary) {
    spdlog::info("created {}: {}, profile {}", options.drive.string(), format_size(drive.settings().size),
                 drive.settings().profile);
  }
  on_ready();
  creations.keep();
  spdlog::info("{} is mounted at {}", options.drive.string(), options.mount_point.string());

  int signal = 0;
  ::sigwait(&stop_signals, &signal);
  dropper.reset();
  file_system.reset();
  try {
    mount.finish();
  } catch (const std::exception& error) {
    spdlog::error("{}", error.what());
    return kExitFailed;
  }
  spdlog::info("unmounted");
  return kExitDone;
}

}  // namespace flashfuse
