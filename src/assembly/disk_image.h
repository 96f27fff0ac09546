// A raw disk image, as `create --from` reads it: a file, a block device or a pipe.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>

#include "base/descriptor.h"
#include "drive/device.h"

namespace flashfuse {

class DiskImage {
 public:
  // Throws an InputError when it cannot be read, or is in a format that must be converted first.
  explicit DiskImage(const std::filesystem::path& path);

  // Unknown for a pipe.
  std::optional<std::uint64_t> size() const { return size_; }

  // Writes it to a blank device that is powered off, as a host would, but for holes and pages of zeros.
  // Calls `between_writes` often, which may throw. Returns the bytes written.
  std::uint64_t copy_to(Device& device, const std::function<void()>& between_writes);

 private:
  void skip_hole(std::uint64_t alignment);
  std::span<std::byte> read_next(std::span<std::byte> buffer);

  std::filesystem::path path_;
  Descriptor file_;
  std::optional<std::uint64_t> size_;
  ByteOffset position_{};
};

}  // namespace flashfuse
