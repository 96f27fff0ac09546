#include <spdlog/spdlog.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "assembly/drive_folder.h"
#include "base/descriptor.h"
#include "flashfuse/commands.h"
#include "flashfuse/mount_arguments.h"
#include "fuse/control.h"
#include "mounting/drive_access.h"
#include "mounting/folder_users.h"
#include "mounting/mount_log.h"
#include "mounting/process.h"
#include "mounting/run_folder.h"
#include "mounting/server.h"
#include "mounting/unmount.h"
#include "report/status_text.h"

namespace flashfuse {
namespace {

// As a shell has them.
constexpr int kExitCannotRun = 126;
constexpr int kExitNotFound = 127;

struct RunArguments {
  std::optional<std::string> drive;
  std::vector<std::string> words;
  MountRequest request;
};

int supervise(pid_t command, const sigset_t& signals) {
  while (true) {
    if (const std::optional<int> status = poll_child(command)) {
      return *status;
    }
    siginfo_t signal{};
    // What the terminal sends, the command has had already.
    if (::sigwaitinfo(&signals, &signal) > 0 && signal.si_signo != SIGCHLD && signal.si_code != SI_KERNEL) {
      ::kill(command, signal.si_signo);
    }
  }
}

int run_in_file_system(const std::filesystem::path& program, const RunArguments& arguments,
                       const sigset_t& signals) {
  const MountOptions& mount = arguments.request.mount;
  const timespec no_wait{};
  sigset_t stops = signals;
  ::sigdelset(&stops, SIGCHLD);
  if (const int early = ::sigtimedwait(&stops, nullptr, &no_wait); early > 0) {
    return 128 + early;
  }
  try {
    return supervise(start_program(program, arguments.words, mount, Apart::no), signals);
  } catch (const std::system_error& error) {
    spdlog::error("{}", error.what());
    return kExitCannotRun;
  }
}

// Only the mount knows it, and not the stored drive. Null if the mount has gone.
Json ask_mount_limit(const MountOptions& mount) {
  try {
    return Json::parse(ask_mount({mount.drive, mount.mount_point}, AskStatus{}))
        .at("flashfuse")
        .at("mount_limit");
  } catch (const std::exception&) {
    return nullptr;
  }
}

// False if the drive did not end cleanly.
bool stop_and_report(pid_t server, const MountRequest& request) {
  const Json limit = ask_mount_limit(request.mount);
  ::kill(server, SIGTERM);
  const int status = wait_for_child(server);
  try {
    if (const auto left = find_mounted_drive(request.mount.mount_point)) {
      unmount_drive(*left);
    }
    // With this run's settings, which the drive does not keep.
    DriveFolder drive = DriveFolder::open_read_only(request.mount.drive, request.drive);
    Json report = Json::parse(answer_control(AskStatus{}, drive.device(), Instant{}, nullptr));
    report["flashfuse"]["mount_limit"] = limit;
    fmt::print(stderr, "\n{}", status_text(report));
  } catch (const Failure& error) {
    spdlog::error("{}", error.what());
  }
  if (status != kExitDone) {
    spdlog::error("{}",
                  final_error_in_log(request.mount.drive, 0)
                      .value_or(fmt::format("the drive did not shut down cleanly (status {})", status)));
  }
  return status == kExitDone;
}

int run_on_drive(RunArguments& arguments) {
  if (arguments.words.empty()) {
    throw InputError("there is no COMMAND to run; see 'flashfuse run --help'");
  }
  const std::optional<std::filesystem::path> program = find_users_program(arguments.words.front());
  if (!program) {
    spdlog::error("{}: command not found", arguments.words.front());
    return kExitNotFound;
  }
  std::signal(SIGCHLD, SIG_DFL);
  block_signals({SIGPIPE});
  const sigset_t signals = block_signals({SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGCHLD});

  MountOptions& mount = arguments.request.mount;
  // Root's command may start a service under another user, whom the files' own permissions then govern.
  const RunFolder folder(mount.allow_other || kernel_mounts_file_systems());
  arguments.request.is_temporary = !arguments.drive;
  mount.drive = arguments.drive.value_or(folder.drive());
  mount.mount_point = folder.mount_point();
  mount.file_system = mount.file_system.value_or(folder.files());
  prepare(arguments.request);

  // The server outlives a `run` that is killed, and then cleans up for it.
  const pid_t server =
      serve_in_background(arguments.request, Lifetime::ends_with_caller, [&] { folder.remove_abandoned(); });
  const int status = run_in_file_system(*program, arguments, signals);
  for (const std::string& user : describe_users({*mount.file_system, mount.mount_point})) {
    spdlog::warn("the command has ended, but {}; it is left running, and will get I/O errors", user);
  }
  return stop_and_report(server, arguments.request) || status != kExitDone ? status : kExitFailed;
}

}  // namespace

Command run_command() {
  auto arguments = std::make_shared<RunArguments>();
  Option words = argument("COMMAND", "The program and its arguments, after --", arguments->words);
  words.ends_options = true;
  return {
      .name = "run",
      .summary = "Run a command on a temporary drive, and report the drive's health",
      .details =
          "The command starts in a file system on the drive. That directory is also in FLASHFUSE_DIR, and "
          "the\n"
          "mount point is in FLASHFUSE_MOUNT. The report goes to standard error, and the exit status is the\n"
          "command's.",
      .options =
          Options{words, option("--drive", "DRIVE", "Use this drive and keep it; created if it is missing",
                                arguments->drive)} +
          mount_arguments(arguments->request),
      .examples = {{"flashfuse run --wear 2500 --accelerate 1000 -- ./my-tests",
                    "Your tests on a worn drive"},
                   {"flashfuse run --unprotected --accelerate 10k --drop-cache 10ms -- ./my-tests",
                    "Let repeated reads disturb the flash"}},
      .run = [arguments] { return run_on_drive(*arguments); },
  };
}

}  // namespace flashfuse
