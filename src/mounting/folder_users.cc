#include "mounting/folder_users.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <fstream>
#include <optional>

#include "mounting/cache_dropper.h"
#include "mounting/mount_table.h"

namespace flashfuse {
namespace {

std::optional<std::filesystem::path> path_in_use(const std::filesystem::path& process,
                                                 const std::vector<std::filesystem::path>& folders) {
  std::error_code error;  // processes come and go, and other users' are closed to us
  std::vector<std::filesystem::path> links{process / "cwd", process / "exe"};
  for (std::filesystem::directory_iterator file(process / "fd", error), end; !error && file != end;
       file.increment(error)) {
    links.push_back(*file);
  }
  for (const std::filesystem::path& link : links) {
    const std::filesystem::path target = std::filesystem::read_symlink(link, error);
    if (std::ranges::any_of(folders, [&](const auto& folder) { return is_within(target, folder); })) {
      return target;
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<std::string> describe_users(const std::vector<std::filesystem::path>& folders) {
  std::vector<std::string> users;
  for (const auto& process : std::filesystem::directory_iterator("/proc")) {
    const std::string id = process.path().filename();
    if (std::isdigit(id.front()) == 0) {
      continue;
    }
    if (const auto path = path_in_use(process, folders)) {
      std::string name;
      std::getline(std::ifstream(process.path() / "comm"), name);
      if (name != "fuse2fs" && name != CacheDropper::kProcessName) {
        users.push_back(fmt::format("process {} ({}) is using {}", id, name, path->string()));
      }
    }
  }
  return users;
}

}  // namespace flashfuse
