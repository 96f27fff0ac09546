// What the application had done to each file and each name by the time of a state of the disk.
#pragma once

#include <map>
#include <span>

#include "torture/calls/call.h"

namespace flashfuse::torture {

// A position in History::calls.
using CallNumber = std::size_t;

struct FileHistory {
  Inode inode{};
  std::optional<CallNumber> created_by;  // none for a file of the setup
  std::vector<CallNumber> calls;
  std::vector<std::string> names;  // all that it has had
};

struct NameHistory {
  std::size_t file = 0;  // that has it, or had it last
  bool exists = true;
  std::optional<CallNumber> changed_by;
};

struct History {
  // The disk had had so many requests, and the workload had made so many of the calls.
  History(std::span<const Call> all_calls, CallNumber calls_made, LogPosition requests);

  // Whether a sync that covers the call had returned.
  bool is_synced(CallNumber number) const;

  // The first sync that covers it, even after the state.
  std::optional<CallNumber> sync_of(CallNumber number) const;

  template <class Wanted>
  std::optional<CallNumber> first_after(CallNumber number, const Wanted& is_wanted) const {
    while (++number < calls.size() && !is_wanted(calls[number])) {
    }
    return number < calls.size() ? std::optional(number) : std::nullopt;
  }

  // The same, looking back.
  template <class Wanted>
  std::optional<CallNumber> last_before(CallNumber number, const Wanted& is_wanted) const {
    while (number-- > 0) {
      if (is_wanted(calls[number])) {
        return number;
      }
    }
    return std::nullopt;
  }

  std::span<const Call> calls;  // of the whole run
  CallNumber made = 0;
  LogPosition end = 0;
  std::vector<FileHistory> files;
  std::map<std::string, NameHistory> names;  // a directory comes before what is in it

 private:
  void replay(CallNumber number);
  void move_children(const std::string& from, const std::string& to);

  std::map<Inode, std::size_t> file_with_;
};

}  // namespace flashfuse::torture
