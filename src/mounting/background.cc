// The child reports through a pipe: one byte of exit status, then the message if that is not zero.
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <array>

#include "base/descriptor.h"
#include "base/exit_status.h"
#include "mounting/mount_log.h"
#include "mounting/process.h"
#include "mounting/server.h"

namespace flashfuse {
namespace {

// A caller that captures our output waits until we let go of it.
void leave_terminal(const std::filesystem::path& drive) {
  const Descriptor nothing("/dev/null", O_RDWR);
  const Descriptor log = open_mount_log(drive);
  if (!log.is_open()) {
    spdlog::warn("{}", system_failure("there will be no log: {}", mount_log_path(drive).string()).what());
  }
  ::dup2(nothing.number(), STDIN_FILENO);
  ::dup2(nothing.number(), STDOUT_FILENO);
  ::dup2((log.is_open() ? log : nothing).number(), STDERR_FILENO);
  spdlog::set_pattern("%Y-%m-%d %H:%M:%S.%e %l: %v");
  std::filesystem::current_path("/");
}

bool report_to_parent(Descriptor pipe, int status, std::string_view message) {
  const std::string report = static_cast<char>(status) + std::string(message);
  return ::write(pipe.number(), report.data(), report.size()) > 0;
}

int serve_as_child(const MountRequest& request, Descriptor pipe) {
  try {
    return serve(request, [&] {
      leave_terminal(request.mount.drive);
      if (!report_to_parent(std::move(pipe), kExitDone, "")) {
        throw Failure("the command that started this mount was interrupted");
      }
    });
  } catch (const std::exception& error) {
    const int status = dynamic_cast<const InputError*>(&error) != nullptr ? kExitBadInput : kExitFailed;
    if (!report_to_parent(std::move(pipe), status, error.what())) {
      spdlog::error("{}", error.what());
    }
    return status;
  }
}

// Inherited pipes and locks would otherwise stay open for as long as the mount.
Descriptor close_all_but(int kept) {
  constexpr int kFirstFree = STDERR_FILENO + 1;
  ::dup2(kept, kFirstFree);
  ::fcntl(kFirstFree, F_SETFD, FD_CLOEXEC);
  ::closefrom(kFirstFree + 1);
  return Descriptor(kFirstFree);
}

}  // namespace

pid_t serve_in_background(const MountRequest& request, Lifetime lifetime,
                          const std::function<void()>& on_end) {
  std::array<int, 2> ends{};
  std::fflush(nullptr);
  const pid_t child = ::pipe2(ends.data(), O_CLOEXEC) == 0 ? ::fork() : -1;
  if (child < 0) {
    throw system_failure("cannot start the mount's process");
  }
  if (child == 0) {
    ::setsid();
    if (lifetime == Lifetime::ends_with_caller) {
      ::prctl(PR_SET_PDEATHSIG, SIGTERM);
    }
    spdlog::default_logger()->sinks() = {std::make_shared<spdlog::sinks::stderr_sink_mt>()};  // no colours
    spdlog::set_pattern("%n: %l: %v");
    const int status = serve_as_child(request, close_all_but(ends[1]));
    on_end();
    std::exit(status);
  }
  ::close(ends[1]);
  const std::string report = Descriptor(ends[0]).read_to_end();
  if (report.starts_with(char{kExitDone})) {
    return child;
  }
  const int status = wait_for_child(child);
  if (report.empty()) {
    throw Failure("the mount's process ended with status {} before it was ready", status);
  }
  if (report.front() == kExitBadInput) {
    throw InputError("{}", report.substr(1));
  }
  throw Failure("{}", report.substr(1));
}

bool BackgroundMount::stop() {
  int status = 0;
  if (server_ > 0) {
    ::kill(server_, SIGTERM);
    TEMP_FAILURE_RETRY(::waitpid(server_, &status, 0));
    server_ = 0;
  }
  return status == 0;
}

void BackgroundMount::finish() {
  if (!stop()) {
    throw Failure("{}", final_error_in_log(drive_, 0).value_or("the drive did not shut down cleanly"));
  }
}

}  // namespace flashfuse
