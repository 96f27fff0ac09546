// One thing that the workload did to the drive's files or to its output, or that torture made the kernel do.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "torture/calls/inode.h"
#include "torture/disk/write_log.h"

namespace flashfuse::torture {

enum class Effect : std::uint8_t {
  write,
  resize,
  create,  // a file, a directory or a symbolic link
  link,
  rename,
  exchange,
  remove,
  other,  // a change of neither names nor data, such as chmod, or one whose file is not known
  sync,
  sync_all,
  print,
  commit,     // forced by torture
  writeback,  // forced by torture
};

// A return address, as an offset into a program or a library.
struct Frame {
  std::string module;
  std::uint64_t offset = 0;
};

// The part of a Call that is stored as it is.
struct CallFacts {
  Effect effect{};
  bool is_synchronous = false;  // a write with O_SYNC or O_DSYNC
  bool is_short = false;        // a write that took fewer bytes than it was given
  int pid = 0;
  int error = 0;
  Inode inode{};
  Inode folder{};  // that holds the name which it made or removed
  std::uint32_t mode = 0;
  std::uint32_t owner = 0;
  std::uint32_t group = 0;
  ByteRange range;  // of the file or of the output; empty for a sync of a whole file
  std::uint64_t size_before = 0;
  std::uint64_t size = 0;
  std::optional<std::uint64_t> data_at;  // where the log has the bytes of a write, if it does
  LogPosition began = 0;
  LogPosition ended = 0;
  std::size_t calls_before = 0;  // that had returned when this one began
  std::uint64_t printed = 0;     // bytes of output when it returned
};

struct Call : CallFacts {
  std::string name;  // of the system call
  std::string process;
  std::string path;  // from the root of the file system, which is "."; absolute if reached by another mount
  std::string from;  // the old name in a rename, or what a symbolic link points to
  std::vector<Frame> stack;

  bool changes_data() const { return effect <= Effect::resize; }
  bool changes_names() const { return effect >= Effect::create && effect <= Effect::remove; }
  bool is_change() const { return effect <= Effect::other; }
  bool is_sync() const { return effect == Effect::sync || effect == Effect::sync_all; }
  bool is_forced() const { return effect >= Effect::commit; }
};

// Equal for the calls that one line of a loop makes, even on files that differ by a number.
std::uint64_t call_site(const Call& call);

}  // namespace flashfuse::torture
