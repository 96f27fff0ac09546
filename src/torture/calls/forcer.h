// Brings a KernelTiming about, between the workload's calls.
//
// It asks the kernel only for what the kernel may do unasked: to commit the journal, and to write back a
// file's dirty pages, from its start. So every state in the recording is one that this kernel can leave.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <vector>

#include "base/random.h"
#include "torture/calls/call_log.h"
#include "torture/calls/timing.h"

namespace flashfuse::torture {

class Forcer {
 public:
  // `root` is where the file system is mounted. The steps go into the log.
  Forcer(KernelTiming timing, std::uint64_t seed, std::filesystem::path root, CallWriter& log);

  void before(const Call& call);

  // `handle` is a path that reaches the call's file.
  void after(const Call& call, const std::filesystem::path& handle);

  void after_workload();

 private:
  struct DirtyFile {
    Inode inode{};
    std::string path;
    Descriptor handle;
  };

  bool takes_turn(const Call& call);
  void track(const Call& call, const std::filesystem::path& handle);
  void step(Effect effect, std::string_view name, const std::string& path, const std::function<void()>& act);
  void commit();
  void write_back_and_commit(const Call& call, const std::filesystem::path& handle);
  void write_back(std::size_t dirty);
  void write_back_newest_first(Inode spared);

  KernelTiming timing_;
  Random random_;
  std::filesystem::path root_;
  CallWriter& log_;
  std::vector<DirtyFile> dirty_;                     // the newest last
  std::map<std::uint64_t, std::uint64_t> calls_;     // by call site
  std::pair<std::uint64_t, ByteOffset> stream_end_;  // the last call's site, and where it ended
  std::uint64_t turns_ = 0;
};

}  // namespace flashfuse::torture
