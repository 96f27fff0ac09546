// What a disk was asked to do, in order, and what the workload had printed by each request.
//
// A log is a folder of three files: `entries`, the `data` of its writes, and the `output`. Neither the writer
// nor a reader holds any of them in memory.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "base/address.h"
#include "base/descriptor.h"

namespace flashfuse::torture {

// An entry's number, and so also the moment just before that request.
using LogPosition = std::uint64_t;

enum class EntryKind : std::uint8_t {
  write,
  trim,
  lose,  // the range gives EIO until it is rewritten
  flush,
  read,
  failed_write,
  failed_flush,
};

struct LogEntry {
  ByteRange range;
  std::uint64_t data_at = 0;
  std::uint64_t printed = 0;  // bytes of output when the request arrived
  EntryKind kind{};

  bool changes_disk() const { return kind <= EntryKind::lose; }
};

// Both throw a Failure unless all the bytes are moved.
void read_at(int file, std::uint64_t position, std::span<std::byte> bytes);
void append_to(const Descriptor& file, std::span<const std::byte> bytes);

// Throws a Failure when the host's disk refuses.
class LogWriter {
 public:
  // Replaces the log that was there.
  explicit LogWriter(const std::filesystem::path& folder);

  LogEntry add(EntryKind kind, ByteRange range, std::span<const std::byte> data = {});
  void add_output(std::span<const std::byte> text);

  // Lets a new reader see every entry so far.
  void publish();

  LogPosition end() const { return end_; }
  std::uint64_t printed() const { return printed_; }
  int data_file() const { return data_.number(); }

 private:
  Descriptor entries_;
  Descriptor data_;
  Descriptor output_;
  std::vector<LogEntry> unpublished_;
  LogPosition end_ = 0;
  std::uint64_t data_bytes_ = 0;
  std::uint64_t printed_ = 0;
};

class LogReader {
 public:
  explicit LogReader(std::filesystem::path folder);
  LogReader(const LogReader&) = delete;
  LogReader& operator=(const LogReader&) = delete;
  ~LogReader();

  const std::filesystem::path& folder() const { return folder_; }
  std::span<const LogEntry> entries() const { return entries_; }
  int data_file() const { return data_.number(); }

  // The most that the workload can have printed while the disk had had only the entries before `position`.
  std::uint64_t printed_by(LogPosition position) const;

  // Up to `most` bytes that end at `printed`.
  std::string output_before(std::uint64_t printed, std::uint64_t most) const;
  void copy_output(std::uint64_t printed, const std::filesystem::path& file) const;

 private:
  std::filesystem::path folder_;
  Descriptor data_;
  Descriptor output_;
  std::span<LogEntry> entries_;  // mapped
};

}  // namespace flashfuse::torture
