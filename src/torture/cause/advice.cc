#include "torture/cause/advice.h"

#include <algorithm>

namespace flashfuse::torture {
namespace {

std::string directory_of(const std::string& path) {
  const std::string parent = std::filesystem::path(path).parent_path();
  return parent.empty() ? "the directory \".\"" : fmt::format("the directory \"{}\"", parent);
}

}  // namespace

std::string replacement_advice(const std::string& path) {
  return fmt::format("the new contents to a temporary file, fsync it, rename it to {}, and fsync {}", path,
                     directory_of(path));
}

std::string sync_advice(const Evidence& evidence, const Losses& losses, CallText& text) {
  const History& history = evidence.history;
  std::map<std::string, CallNumber> last_needing;
  for (const FileComparison& file : evidence.culprits) {
    const std::optional<CallNumber> named = history.names.at(file.path).changed_by;
    if (named && (losses.lost.contains(*named) || !history.sync_of(*named))) {
      CallNumber& last = last_needing["an fsync of " + directory_of(file.path)];
      last = std::max(last, *named);
    }
    const auto write = std::find_if(file.lost.rbegin(), file.lost.rend(), [&](CallNumber call) {
      return losses.lost.contains(call) && history.calls[call].changes_data();
    });
    if (write != file.lost.rend()) {
      const Call& call = history.calls[*write];
      const std::string step = (call.name == "mapped write" ? "an msync of "
                                : text.is_buffered(*write)  ? "an fflush and an fsync of "
                                                            : "an fsync of ") +
                               call.path;
      // Files that had one temporary name are rounds of a loop, and the first stands for all.
      CallNumber& first = last_needing.try_emplace(step, *write).first->second;
      first = std::min(first, *write);
    }
  }
  std::map<CallNumber, std::string> steps;
  for (const auto& [step, call] : last_needing) {
    steps[call] += fmt::format("{}{} after {}", steps[call].empty() ? "" : ", and ", step, text.phrase(call));
  }
  std::string advice;
  for (const auto& [call, step] : steps) {
    advice += (advice.empty() ? "" : "; then ") + step;
  }
  return advice;
}

}  // namespace flashfuse::torture
