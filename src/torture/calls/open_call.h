// Turns a system call's arguments and result into a Call, if it concerns the drive or the output.
#pragma once

#include <sys/stat.h>

#include <filesystem>
#include <optional>

#include "torture/calls/system_calls.h"
#include "torture/calls/tracee.h"

namespace flashfuse::torture {

// What the workload is watched for.
struct Watched {
  std::filesystem::path root;  // of the file system, with no links
  dev_t device = 0;
  std::filesystem::path output;  // as /proc names the pipe
};

// A call that has begun. Its thread must be stopped whenever this is used.
class OpenCall {
 public:
  OpenCall(const SystemCall& made, const KnownCall& known, const Watched& watched);

  bool is_of_interest() const { return is_of_interest_; }
  bool is_hidden() const { return is_hidden_; }  // /proc does not let us look at the thread
  CallForm form() const { return known_.form; }

  // False if it turned out to change nothing, and met no error of the drive's.
  bool finish(std::int64_t result);

  // The bytes of a finished write. Empty if they cannot be had.
  std::string written() const;

  // A path by which we reach its file.
  const std::filesystem::path& handle() const { return handle_; }

  Call call;

 private:
  std::uint64_t argument(int number) const { return made_.arguments.at(number); }
  int descriptor(FileArguments file) const;
  std::filesystem::path handle_of(FileArguments file) const;
  std::optional<std::string> path_on_drive(const std::filesystem::path& path, dev_t device) const;
  bool locate_open(const std::filesystem::path& handle);
  bool locate_named(const std::filesystem::path& handle, std::string& path);
  bool locate();
  bool describe_file();
  bool finish_open(int opened);
  void finish_write(std::uint64_t length);
  void finish_allocate();
  std::vector<ByteRange> buffers() const;

  SystemCall made_;
  const KnownCall& known_;
  const Watched& watched_;
  Tracee tracee_;
  std::filesystem::path handle_;
  std::uint64_t open_flags_ = 0;
  bool is_hidden_ = false;
  bool is_of_interest_ = false;
};

}  // namespace flashfuse::torture
