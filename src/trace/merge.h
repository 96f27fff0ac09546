// The entries of a trace's files as one stream, merged by time.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "trace/formats/reader.h"

namespace flashfuse::trace {

// Entries that go back in time by no more than this are only out of order.
inline constexpr Duration kReorderWindow = std::chrono::seconds(1);

// One file's entries. A stamp that disagrees with both of its neighbours, while they agree with each other,
// is replaced by the one before it. That happens before merging, or one such stamp would hold back its whole
// file.
class FileEntries {
 public:
  explicit FileEntries(std::unique_ptr<Reader> reader);

  // Empty only at the end. Valid until the next call.
  std::span<const Entry> ready();
  void consume(std::size_t entries) { next_ += entries; }

 private:
  void refill();

  std::unique_ptr<Reader> reader_;
  std::vector<Entry> entries_;
  std::size_t next_ = 0;
  std::size_t checked_ = 0;  // the entry after these waits to be compared with the next batch
  std::optional<Stamp> previous_;
  bool ended_ = false;
};

class MergedEntries {
 public:
  explicit MergedEntries(std::vector<std::unique_ptr<Reader>> readers);

  // Empty at the end. Valid until the next call. Of equal stamps, the earlier file's goes first.
  std::span<const Entry> next();

 private:
  using Head = std::pair<Stamp, std::size_t>;  // a file's next stamp, and the file

  void enqueue(std::size_t file);

  std::vector<FileEntries> files_;
  std::vector<Head> heads_;  // a heap
  std::vector<Entry> merged_;
};

}  // namespace flashfuse::trace
