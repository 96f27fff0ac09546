// The calls of one run of the workload, in the order in which they returned.
//
// They are kept beside that run's write log: `calls`, the bytes that were `written`, and `unseen`, which has
// a line for each kind of call that the tracer could not follow.
#pragma once

#include <filesystem>
#include <set>
#include <string>
#include <vector>

#include "torture/calls/call.h"

namespace flashfuse::torture {

// Buffers nothing, since the tracer may be killed at any time.
class CallWriter {
 public:
  // The write log must be there already.
  explicit CallWriter(std::filesystem::path folder);

  // Notes how far the write log and the calls have got.
  void begin(Call& call) const;
  void add(Call& call, std::string_view written = {});
  void add_unseen(const std::string& what);

  // Says why the workload cannot be traced.
  void give_up(std::string_view reason) const;

  bool has_room_for(std::uint64_t written) const;

 private:
  LogPosition position() const;

  std::filesystem::path folder_;
  Descriptor entries_;
  Descriptor calls_;
  Descriptor written_;
  std::set<std::string> unseen_;
  std::size_t count_ = 0;
  std::uint64_t written_bytes_ = 0;
  std::uint64_t printed_ = 0;
};

// Each is empty for a run that was not traced.
std::vector<Call> read_calls(const std::filesystem::path& folder);
std::vector<std::string> read_unseen(const std::filesystem::path& folder);
std::string read_reason_for_giving_up(const std::filesystem::path& folder);

// The call must have a `data_at`.
std::string read_written(const std::filesystem::path& folder, const Call& call);

void remove_calls(const std::filesystem::path& folder);

}  // namespace flashfuse::torture
