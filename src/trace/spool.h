// Parsed requests, kept so that a trace is read only once however often it is replayed, even from a pipe.
// A short trace stays in memory. A long one goes to a nameless file in TMPDIR, so memory does not grow with
// it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "trace/input/temporary_file.h"
#include "trace/request.h"

namespace flashfuse::trace {

// Both calls throw Failure when the host's disk does.
class Spool {
 public:
  void append(std::span<const Request> requests);

  // Copies the requests from number `first` on, and returns the part of `batch` that they fill.
  // Any number of threads may read at once.
  std::span<Request> read(std::uint64_t first, std::span<Request> batch) const;

 private:
  std::vector<Request> first_;
  TemporaryFile rest_{fmt::format("the parsed trace ({} bytes a request)", sizeof(Request))};
  std::uint64_t size_ = 0;
};

}  // namespace flashfuse::trace
