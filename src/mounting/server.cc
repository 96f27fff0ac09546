#include "mounting/server.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include "assembly/drive_folder.h"
#include "fuse/mount.h"
#include "mounting/cache_dropper.h"
#include "mounting/drive_access.h"
#include "mounting/file_system.h"
#include "mounting/process.h"
#include "mounting/wait_until.h"

namespace flashfuse {
namespace {

// Takes back the folders and the drive that a mount made, unless it comes to be ready.
class Creations {
 public:
  Creations() = default;
  Creations(const Creations&) = delete;
  Creations& operator=(const Creations&) = delete;

  ~Creations() {
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(drive_, ignored)) {
      ::unlink(entry.path().c_str());
    }
    std::for_each(folders_.rbegin(), folders_.rend(), [](const auto& folder) { ::rmdir(folder.c_str()); });
  }

  void make_folder(const std::filesystem::path& folder) {
    if (!std::filesystem::exists(folder)) {
      make_folder(folder.parent_path());
      std::error_code error;
      std::filesystem::create_directory(folder, error);
      if (error) {
        throw Failure("cannot make the folder {}: {}", folder.string(), error.message());
      }
      folders_.push_back(folder);
    }
  }

  DriveFolder open_or_create(const std::filesystem::path& folder, const DriveOptions& options) {
    make_folder(folder);
    const bool was_vacant = RocksStore::is_vacant(folder);
    DriveFolder drive = DriveFolder::open_or_create(folder, options);
    drive_ = was_vacant ? folder : "";
    return drive;
  }

  void keep() {
    drive_.clear();
    folders_.clear();
  }

 private:
  std::filesystem::path drive_;
  std::vector<std::filesystem::path> folders_;
};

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

FileSystemPlan plan_file_system(const MountRequest& request, const Device& device) {
  return {.folder = request.mount.file_system.value_or(""),
          .choice = request.file_system,
          .format = device.is_blank(),
          .read_only = (device.health().critical_warning & kReadOnly) != 0,
          .allow_other = request.mount.allow_other};
}

}  // namespace

void serve(const MountRequest& request, const std::function<void()>& on_ready) {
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
  Creations creations;
  creations.make_folder(options.mount_point);
  creations.make_folder(options.file_system.value_or(options.mount_point));
  DriveFolder drive = creations.open_or_create(options.drive, request.drive);
  const FileSystemPlan plan = plan_file_system(request, drive.device());
  remember_drive(place);

  Mount mount(drive.device(), drive.store(), options, [] { ::kill(::getpid(), SIGTERM); });
  std::optional<MountedFileSystem> file_system;
  if (options.file_system) {
    file_system.emplace(mount, place, plan);
  }
  on_ready();
  creations.keep();
  spdlog::info("{} is mounted at {}", options.drive.string(), options.mount_point.string());

  int signal = 0;
  ::sigwait(&stop_signals, &signal);
  dropper.reset();
  file_system.reset();
  mount.finish();
  spdlog::info("unmounted");
}

}  // namespace flashfuse
