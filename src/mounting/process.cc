#include "mounting/process.h"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <algorithm>

#include "base/descriptor.h"
#include "base/text.h"

namespace flashfuse {
namespace {

std::vector<char*> argument_list(std::vector<std::string>& words) {
  std::vector<char*> arguments(words.size() + 1);
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  return arguments;
}

std::filesystem::path tool_path(const std::string& name) {
  const std::optional<std::filesystem::path> program = find_program(name);
  if (!program) {
    throw Failure("{} is not installed", name);
  }
  return *program;
}

[[noreturn]] void exit_with(int status, int stream, std::string_view text) {
  ::_exit(::write(stream, text.data(), text.size()) == std::ssize(text) ? status : kChildThrew);
}

class Launch {
 public:
  Launch() {
    ::posix_spawn_file_actions_init(&actions_);
    ::posix_spawnattr_init(&attributes_);
  }
  Launch(const Launch&) = delete;
  Launch& operator=(const Launch&) = delete;
  ~Launch() {
    ::posix_spawn_file_actions_destroy(&actions_);
    ::posix_spawnattr_destroy(&attributes_);
  }

  void redirect(int stream, const Descriptor& to) {
    ::posix_spawn_file_actions_adddup2(&actions_, to.number(), stream);
  }
  void enter(const std::filesystem::path& folder) {
    ::posix_spawn_file_actions_addchdir_np(&actions_, folder.c_str());
  }

  pid_t start(const std::filesystem::path& program, std::vector<std::string> words, short flags) {
    sigset_t none;
    ::sigemptyset(&none);
    ::posix_spawnattr_setsigmask(&attributes_, &none);
    ::posix_spawnattr_setflags(&attributes_, static_cast<short>(flags | POSIX_SPAWN_SETSIGMASK));
    const std::vector<char*> arguments = argument_list(words);
    pid_t child = 0;
    if (const int error =
            ::posix_spawn(&child, program.c_str(), &actions_, &attributes_, arguments.data(), environ)) {
      throw std::system_error(error, std::generic_category(), "cannot run " + program.string());
    }
    return child;
  }

 private:
  posix_spawn_file_actions_t actions_{};
  posix_spawnattr_t attributes_{};
};

std::string written_to(const Descriptor& file) {
  ::lseek(file.number(), 0, SEEK_SET);
  return std::string(trim(file.read_to_end()));
}

std::optional<int> reap(pid_t child, int flags) {
  int status = 0;
  const auto ended = TEMP_FAILURE_RETRY(::waitpid(child, &status, flags));
  if (ended < 0) {
    throw system_failure("cannot wait for process {}", child);
  }
  if (ended == 0) {
    return std::nullopt;
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

}  // namespace

Descriptor memory_file(std::string_view content) {
  Descriptor file(::memfd_create("flashfuse", MFD_CLOEXEC));
  if (!file.is_open() ||
      (!content.empty() && ::write(file.number(), content.data(), content.size()) != std::ssize(content))) {
    throw system_failure("cannot create a file in memory");
  }
  return file;
}

std::optional<std::filesystem::path> find_program(const std::string& name) {
  const char* path = std::getenv("PATH");
  const std::string folders = fmt::format("{}:/usr/sbin:/sbin", path == nullptr ? "/usr/bin:/bin" : path);
  for (const std::string_view folder : split(folders, ':')) {
    const std::filesystem::path program = std::filesystem::path(folder) / name;
    std::error_code ignored;
    if (std::filesystem::is_regular_file(program, ignored) && ::access(program.c_str(), X_OK) == 0) {
      return std::filesystem::absolute(program);
    }
  }
  return std::nullopt;
}

std::optional<std::filesystem::path> find_users_program(const std::string& name) {
  if (name.find('/') == std::string::npos) {
    return find_program(name);
  }
  return std::filesystem::exists(name) ? std::optional(std::filesystem::absolute(name)) : std::nullopt;
}

void require_tool(const std::string& name, std::string_view package) {
  if (!find_program(name)) {
    throw Failure("{} is missing; install the package {}", name, package);
  }
}

ToolResult try_tool(const std::vector<std::string>& words) {
  // Unlike pipes, these need no reader meanwhile, and a tool that stays in the background cannot hold them
  // open.
  const Descriptor input = memory_file();
  const Descriptor output = memory_file();
  const Descriptor errors = memory_file();
  Launch launch;
  launch.redirect(STDIN_FILENO, input);
  launch.redirect(STDOUT_FILENO, output);
  launch.redirect(STDERR_FILENO, errors);
  const int status = wait_for_child(launch.start(tool_path(words.front()), words, POSIX_SPAWN_SETSID));
  return {status, written_to(output), written_to(errors)};
}

ToolResult try_in_child(const std::function<std::string()>& work) {
  const Descriptor input = memory_file();
  const Descriptor output = memory_file();
  const Descriptor errors = memory_file();
  const pid_t child = ::fork();
  if (child < 0) {
    throw system_failure("cannot start a process");
  }
  if (child == 0) {
    ::setsid();
    ::dup2(input.number(), STDIN_FILENO);
    ::dup2(output.number(), STDOUT_FILENO);
    ::dup2(errors.number(), STDERR_FILENO);
    ::closefrom(STDERR_FILENO + 1);
    try {
      exit_with(0, STDOUT_FILENO, work());
    } catch (const std::exception& error) {
      exit_with(kChildThrew, STDERR_FILENO, error.what());
    }
  }
  const int status = wait_for_child(child);
  return {status, written_to(output), written_to(errors)};
}

void become_tool(std::vector<std::string> words) {
  ::execv(tool_path(words.front()).c_str(), argument_list(words).data());
  throw system_failure("cannot run {}", words.front());
}

std::string run_tool(const std::vector<std::string>& words) {
  const ToolResult result = try_tool(words);
  if (result.status != 0) {
    throw Failure("{} failed: {}", words.front(), result.errors.empty() ? result.output : result.errors);
  }
  return result.output;
}

pid_t start_program(const std::filesystem::path& program, const std::vector<std::string>& words,
                    const MountOptions& mount, Apart apart) {
  ::setenv("FLASHFUSE_DIR", mount.file_system->c_str(), 1);
  ::setenv("FLASHFUSE_MOUNT", mount.mount_point.c_str(), 1);
  ::setenv("PWD", mount.file_system->c_str(), 1);
  const Descriptor output(::fcntl(apart == Apart::yes ? STDERR_FILENO : STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
  Launch launch;
  launch.enter(*mount.file_system);
  if (output.is_open()) {
    launch.redirect(STDOUT_FILENO, output);
  }
  return launch.start(program, words, apart == Apart::yes ? POSIX_SPAWN_SETSID : 0);
}

int wait_for_child(pid_t child) { return *reap(child, 0); }

std::optional<int> poll_child(pid_t child) { return reap(child, WNOHANG); }

sigset_t block_signals(std::initializer_list<int> signals) {
  sigset_t set;
  ::sigemptyset(&set);
  for (const int signal : signals) {
    ::sigaddset(&set, signal);
  }
  ::pthread_sigmask(SIG_BLOCK, &set, nullptr);
  return set;
}

}  // namespace flashfuse
