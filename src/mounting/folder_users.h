// Finding the processes that keep a folder busy, from /proc. Other users' processes are visible only to root.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <string>
#include <vector>

namespace flashfuse {

struct Process {
  pid_t id = 0;
  std::string name;
};

// Those that have exactly this resolved path open.
std::vector<Process> processes_holding(const std::filesystem::path& path);

// "process 12 (postgres) is using PATH" for each one whose program, working folder or open file lies within
// one of these resolved paths. The helpers of a mount are left out.
std::vector<std::string> describe_users(const std::vector<std::filesystem::path>& folders);

}  // namespace flashfuse
