// The files `status.json` and `control`. Each open has a text of its own, so a reader never sees a mixture.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>

#include "fuse/control.h"
#include "fuse/disk_file.h"

namespace flashfuse {

enum class TextHandle : std::uint64_t {};

class TextFiles {
 public:
  TextFiles(Device& device, const MountOptions& options, const MountClock& clock, DiskFile& disk)
      : device_(device), options_(options), clock_(clock), disk_(disk) {}

  TextHandle open_status();
  TextHandle open_control();
  void release(TextHandle handle) { texts_.erase(handle); }

  std::string_view read_status(TextHandle handle, ByteRange range) const;

  // `control` is a conversation: reads go on from the last one, whatever their offset.
  std::string_view read_control(TextHandle handle, std::size_t most);

  // Returns 0, EINVAL for a bad request or EIO for one that failed. The answer, or the reason, is then read.
  int write_control(TextHandle handle, std::string_view line);

 private:
  struct Text {
    std::string bytes;
    std::size_t taken = 0;
  };

  TextHandle open(std::string bytes);
  std::string carry_out(const ControlRequest& request);

  Device& device_;
  const MountOptions& options_;
  const MountClock& clock_;
  DiskFile& disk_;
  std::unordered_map<TextHandle, Text> texts_;
  std::uint64_t opens_ = 0;
};

}  // namespace flashfuse
