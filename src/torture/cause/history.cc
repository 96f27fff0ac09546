#include "torture/cause/history.h"

#include <sys/stat.h>

#include "base/byte_ranges.h"

namespace flashfuse::torture {

History::History(std::span<const Call> all_calls, CallNumber calls_made, LogPosition requests)
    : calls(all_calls), made(calls_made), end(requests) {
  for (CallNumber number = 0; number < made; ++number) {
    if (calls[number].inode != Inode::none && !calls[number].path.starts_with('/')) {
      replay(number);
    }
  }
}

void History::replay(CallNumber number) {
  const Call& call = calls[number];
  const bool creates = call.effect == Effect::create && call.error == 0;
  if (creates || !file_with_.contains(call.inode)) {
    file_with_[call.inode] = files.size();
    files.push_back({call.inode, creates ? std::optional(number) : std::nullopt});
  }
  const std::size_t index = file_with_.at(call.inode);
  FileHistory& file = files[index];
  file.calls.push_back(number);
  if (call.error != 0 || call.path.empty()) {
    return;
  }
  if (call.changes_data() && file.names.empty() && !call.path.ends_with(" (deleted)")) {
    file.names.push_back(call.path);
    names.try_emplace(call.path, NameHistory{index});
  }
  if (!call.changes_names()) {
    return;
  }
  if (call.effect == Effect::rename || call.effect == Effect::exchange) {
    file.names.push_back(call.from);
    names[call.from] = {index, false, number};
    if (call.effect == Effect::exchange) {
      names.erase(call.from);  // it is the other file's now
    }
    if (S_ISDIR(call.mode)) {
      move_children(call.from + "/", call.path + "/");
    }
  }
  file.names.push_back(call.path);
  names[call.path] = {index, call.effect != Effect::remove, number};
}

void History::move_children(const std::string& from, const std::string& to) {
  for (auto child = names.lower_bound(from); child != names.end() && child->first.starts_with(from);) {
    const std::string moved = to + child->first.substr(from.size());
    files[child->second.file].names.push_back(moved);
    names[moved] = child->second;
    child = names.erase(child);
  }
}

std::optional<CallNumber> History::sync_of(CallNumber number) const {
  const Call& change = calls[number];
  if (change.is_synchronous) {
    return number;
  }
  return first_after(number, [&](const Call& call) {
    const bool covers = call.inode == (change.changes_names() ? change.folder : change.inode) &&
                        (call.range.length == 0 || intersection(call.range, change.range) == change.range);
    return call.is_sync() && call.error == 0 && call.calls_before > number &&
           (call.effect == Effect::sync_all || covers);
  });
}

bool History::is_synced(CallNumber number) const {
  const std::optional<CallNumber> sync = sync_of(number);
  return sync && *sync < made && calls[*sync].ended <= end;
}

}  // namespace flashfuse::torture
