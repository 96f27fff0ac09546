// A RecordingDisk, mounted for many trials by a process of its own, so that the caller may use what is on it.
#pragma once

#include <filesystem>

#include "mounting/mount_table.h"
#include "torture/disk/recording_disk.h"
#include "torture/process/child.h"

namespace flashfuse::torture {

class DiskServer {
 public:
  DiskServer(MountedDrive place, std::uint64_t capacity, std::uint32_t page_bytes);

  const MountedDrive& place() const { return place_; }

  // What is written here goes in the log, as its output.
  const Descriptor& output() const { return output_.writing; }

  // As RecordingDisk's.
  void load(const DiskState& state, const std::filesystem::path& log, bool logs_reads = false) const;
  void arm(FailingRequest failing) const;
  std::size_t most_lines_at_once() const;
  LogPosition mark() const;

  // The same, once the file system has let go of the disk.
  LogPosition mark_when_closed() const;

 private:
  MountedDrive place_;
  Pipe output_;
  Child process_;
};

}  // namespace flashfuse::torture
