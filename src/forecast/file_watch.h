// Notes which files a command changes, and when, so that writes can be put down to files that are gone by the
// time it ends.
#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/descriptor.h"

namespace flashfuse::forecast {

class FileWatch {
 public:
  // Times count from `start()`, and paths are from `root`.
  explicit FileWatch(std::filesystem::path root);

  void start() { origin_ = std::chrono::steady_clock::now(); }
  void wait_for_changes(std::chrono::milliseconds longest);
  void stop();  // lets go of the file system

  bool saw_reads() const { return saw_reads_; }
  bool saw_changes() const { return saw_changes_; }

  // The file that a write at `time` most likely came from, if its blocks have been freed since.
  std::optional<std::string> likely_writer(Duration time) const;

  // False if the file was known, after `time`, still to end before `offset`.
  bool may_have_reached(const std::string& path, std::uint64_t offset, Duration time) const;

 private:
  struct Change {
    Duration time{};
    std::string path;
  };

  void watch(const std::filesystem::path& directory);
  void note(const std::string& path, std::uint32_t events, std::uint32_t cookie);

  std::filesystem::path root_;
  Descriptor changes_;
  Descriptor reads_;  // read only once, as there may be millions
  std::map<int, std::filesystem::path> directories_;
  std::chrono::steady_clock::time_point origin_;
  bool saw_reads_ = false;
  bool saw_changes_ = false;
  std::vector<Change> modified_;
  std::map<std::string, std::string> fates_;  // a file's later name, or its own if it was deleted
  std::map<std::uint32_t, std::string> renaming_;
  std::map<std::string, std::map<Duration, std::uint64_t>> sizes_;
};

}  // namespace flashfuse::forecast
