#include "mounting/folder_users.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <fstream>

#include "mounting/cache_dropper.h"
#include "mounting/mount_table.h"

namespace flashfuse {
namespace {

// Calls `found` for each process whose open files, or `more_links`, lead to a path that `is_wanted`.
template <class Wanted, class Found>
void search_processes(const std::vector<const char*>& more_links, const Wanted& is_wanted,
                      const Found& found) {
  for (const auto& process : std::filesystem::directory_iterator("/proc")) {
    const std::string id = process.path().filename();
    if (std::isdigit(id.front()) == 0) {
      continue;
    }
    std::error_code error;  // processes come and go, and other users' are closed to us
    std::vector<std::filesystem::path> links(more_links.begin(), more_links.end());
    for (std::filesystem::directory_iterator file(process.path() / "fd", error), end; !error && file != end;
         file.increment(error)) {
      links.push_back(*file);
    }
    for (const std::filesystem::path& link : links) {
      if (const auto target = std::filesystem::read_symlink(process.path() / link, error);
          is_wanted(target)) {
        Process user{.id = std::stoi(id)};
        std::getline(std::ifstream(process.path() / "comm"), user.name);
        found(user, target);
        break;
      }
    }
  }
}

}  // namespace

std::vector<Process> processes_holding(const std::filesystem::path& path) {
  std::vector<Process> holders;
  search_processes(
      {}, [&](const std::filesystem::path& target) { return target == path; },
      [&](const Process& process, const std::filesystem::path&) { holders.push_back(process); });
  return holders;
}

std::vector<std::string> describe_users(const std::vector<std::filesystem::path>& folders) {
  std::vector<std::string> users;
  const auto is_inside = [&](const std::filesystem::path& target) {
    return std::ranges::any_of(folders, [&](const auto& folder) { return is_within(target, folder); });
  };
  search_processes({"cwd", "exe"}, is_inside, [&](const Process& process, const std::filesystem::path& path) {
    if (process.name != "fuse2fs" && process.name != CacheDropper::kProcessName) {
      users.push_back(fmt::format("process {} ({}) is using {}", process.id, process.name, path.string()));
    }
  });
  return users;
}

}  // namespace flashfuse
