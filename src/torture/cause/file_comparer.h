// Compares a mounted state with what the application had written, and can put the difference right.
#pragma once

#include <filesystem>

#include "torture/cause/history.h"

namespace flashfuse::torture {

struct FileComparison {
  std::string path;
  std::string difference;        // for people; empty if there is none
  std::vector<CallNumber> lost;  // rising; some or all of what they did is not there
  std::vector<CallNumber> kept;  // all of it is
  std::uint64_t size = 0;        // as found
  // An append whose place holds data that was never written to this file.
  std::optional<CallNumber> stale_append;
};

class FileComparer {
 public:
  // `log` has the calls of the history, which must outlive this.
  FileComparer(const History& history, std::filesystem::path log) : history_(history), log_(std::move(log)) {}

  // `path` is one of the history's names.
  FileComparison compare(const std::filesystem::path& root, const std::string& path) const;

  // As far as it can. It changes nothing outside `root`.
  void repair(const std::filesystem::path& root, const std::string& path) const;

 private:
  std::string as_written(const FileHistory& file, const std::string& found) const;
  void compare_data(const FileHistory& file, std::string found, FileComparison& comparison) const;
  void restore_name(const std::filesystem::path& root, const std::string& path,
                    const FileHistory& file) const;

  const History& history_;
  std::filesystem::path log_;
};

}  // namespace flashfuse::torture
