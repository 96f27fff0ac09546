#include "mounting/unmount.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>

#include "health/health_json.h"
#include "mounting/drive_access.h"
#include "mounting/file_system.h"
#include "mounting/folder_users.h"
#include "mounting/fuse2fs.h"
#include "mounting/mount_log.h"
#include "mounting/process.h"
#include "mounting/wait_until.h"
#include "store/rocks_store.h"

namespace flashfuse {
namespace {

using Folders = std::vector<std::filesystem::path>;

std::string first_line_of(const std::filesystem::path& file) {
  std::string line;
  std::getline(std::ifstream(file), line);
  return line;
}

// `own` is the file system of --fs, or nothing.
std::optional<std::string> find_user(const MountedDrive& mount, Folders own) {
  for (const std::filesystem::path& folder : mount.file_systems()) {
    if (std::ranges::count(own, folder) == 0) {
      return fmt::format("a file system on its disk is mounted at {}", folder.string());
    }
  }
  if (const Folders loops = mount.loop_devices(); loops.size() > own.size()) {
    return fmt::format("its disk is attached to {}", loops.back().string());
  }
  own.push_back(mount.mount_point);
  const std::vector<std::string> users = describe_users(own);
  return users.empty() ? std::nullopt : std::optional(users.front());
}

void unmount_with_retry(const std::filesystem::path& folder) {
  std::optional<std::string> reason;
  // A loop device or fuse2fs lets go of the disk a moment after its own unmount.
  if (!wait_until(std::chrono::seconds(10),
                  [&] { return !(reason = try_unmount(folder, WhenBusy::fail)); })) {
    throw Failure("cannot unmount {}: {}", folder.string(), *reason);
  }
}

void unmount_live(const MountedDrive& mount) {
  // Root may unmount another user's drive, but FUSE does not let it talk to it.
  const bool can_ask = ::geteuid() != 0 || ::access(mount.mount_point.c_str(), R_OK) == 0;
  Folders own = mount.file_systems();
  if (can_ask) {
    const Json folder = Json::parse(ask_mount(mount, AskMount{})).at("fs");
    std::erase_if(own, [&](const std::filesystem::path& other) { return folder != other.string(); });
  }
  std::optional<std::string> user;
  if (!wait_until(std::chrono::seconds(1), [&] { return !(user = find_user(mount, own)); })) {
    throw Failure("{} is busy: {}; --force unmounts it all the same", mount.mount_point.string(), *user);
  }
  std::ranges::for_each(own, unmount_with_retry);

  // Saving now is the last chance to hear that the host's disk refuses.
  std::optional<std::string> unsaved;
  try {
    if (can_ask) {
      ask_mount(mount, AskSave{});
    }
  } catch (const Failure& error) {
    unsaved = error.what();
  }
  unmount_with_retry(mount.mount_point);
  if (unsaved) {
    wait_until(std::chrono::seconds(10), [&] { return !RocksStore::is_in_use(mount.drive); });
    throw Failure("unmounted, but writes since the last flush may be lost: {}", *unsaved);
  }
}

void detach_now(const std::filesystem::path& folder) {
  if (const auto reason = try_unmount(folder, WhenBusy::detach)) {
    throw Failure("cannot unmount {}: {}", folder.string(), *reason);
  }
}

// One that is in use goes away when its last user has.
void detach_loops(const MountedDrive& mount) {
  for (const std::filesystem::path& loop : mount.loop_devices()) {
    // One that clears itself may be someone else's by the time that we get to it.
    if (first_line_of("/sys/block" / loop.filename() / "loop/autoclear") == "0") {
      ::fsync(Descriptor(loop, O_RDONLY).number());
      run_tool({"losetup", "--detach", loop});
    }
  }
}

void clear_dead(const MountedDrive& mount) {
  std::ranges::for_each(mount.file_systems(), detach_now);
  detach_loops(mount);
  detach_now(mount.mount_point);
}

// The pid that `control` gives may belong to another PID namespace.
pid_t find_server(const MountedDrive& mount) {
  const std::vector<Process> servers = processes_holding("/dev/fuse");
  for (const Process& holder : processes_holding(mount.drive)) {
    if (std::ranges::count(servers, holder.id, &Process::id) > 0) {
      return holder.id;
    }
  }
  throw Failure("cannot force {} off: its process is another user's, or in another container",
                mount.mount_point.string());
}

void force_off_live(const MountedDrive& mount) {
  const pid_t server = find_server(mount);
  for (const std::filesystem::path& folder : mount.file_systems()) {
    force_off_file_system(mount, folder);
  }
  stop_fuse2fs(mount);  // it writes its last blocks after its unmount has returned
  detach_loops(mount);
  if (::kill(server, SIGTERM) != 0) {
    throw system_failure("cannot stop process {}", server);
  }
}

}  // namespace

void unmount_drive(const MountedDrive& mount, WhenBusy when_busy) {
  const std::uint64_t log_size = mount_log_size(mount.drive);
  if (!mount.is_alive()) {
    clear_dead(mount);
  } else if (when_busy == WhenBusy::detach) {
    force_off_live(mount);
  } else {
    unmount_live(mount);
  }
  const auto is_closed = [&] {
    const std::optional<MountedDrive> again = find_mounted_drive(mount.drive);
    return !RocksStore::is_in_use(mount.drive) || (when_busy == WhenBusy::fail && again && again->is_alive());
  };
  if (!wait_until(std::chrono::minutes(2), is_closed)) {
    throw Failure("unmounted, but {} is still open; is it mounted in a container too?", mount.drive.string());
  }
  if (const std::optional<std::string> error = final_error_in_log(mount.drive, log_size)) {
    throw Failure("unmounted, but {}", *error);
  }
}

}  // namespace flashfuse
