// Starting other programs. Arguments go as they are: no shell ever sees them.
#pragma once

#include <sys/types.h>

#include <csignal>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "base/descriptor.h"
#include "fuse/mount_options.h"

namespace flashfuse {

// A file that has no name and is on no disk.
Descriptor memory_file(std::string_view content = {});

// Looks in PATH, then in the sbin folders, which an ordinary user's PATH leaves out.
std::optional<std::filesystem::path> find_program(const std::string& name);

// A path is taken from where the user is, not from the new and empty folder that the command starts in.
std::optional<std::filesystem::path> find_users_program(const std::string& name);

// Throws a Failure that names the Debian package when the program is missing.
void require_tool(const std::string& name, std::string_view package);

struct ToolResult {
  int status = 0;
  std::string output;
  std::string errors;
};

// Runs a system tool to its end, out of reach of the terminal's Ctrl-C, so that it is never left half done.
ToolResult try_tool(const std::vector<std::string>& words);

// The same, returning its output. Throws a Failure with the tool's own message.
std::string run_tool(const std::vector<std::string>& words);

// Runs `work` as if it were such a tool, in a forked child that has none of our files open. Its output is
// what `work` returns; if that throws, its errors are the message and its status is kChildThrew. Other
// threads may be running, so `work` must take no lock of ours.
inline constexpr int kChildThrew = 125;
ToolResult try_in_child(const std::function<std::string()>& work);

// For such a child.
[[noreturn]] void become_tool(std::vector<std::string> words);

// A command that is apart leads a session of its own, and its output goes to our standard error.
enum class Apart : bool { no, yes };

// Starts a user's command in the mount's file system, which our environment names from now on. Throws
// std::system_error.
pid_t start_program(const std::filesystem::path& program, const std::vector<std::string>& words,
                    const MountOptions& mount, Apart apart);

// The child's exit status, or 128 plus the signal that ended it.
int wait_for_child(pid_t child);
std::optional<int> poll_child(pid_t child);

// Blocks these signals in this thread and those that it starts, and returns them for sigwait.
sigset_t block_signals(std::initializer_list<int> signals);

}  // namespace flashfuse
